import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { Redirect, useTitle } from "@/browser/router";
import { NewOrderDialog } from "@/screens/orders/dialogs";
import { OrderTable } from "@/screens/orders/OrderTable";
import { arrivals } from "@/screens/upload/jobs";
import { Uploads } from "@/screens/upload/Uploads";
import { StudyTable } from "@/screens/worklist/StudyTable";
import { AppBar } from "@/shell/AppBar";
import { openDialog } from "@/ui/Dialog";
import { Menu } from "@/ui/Menu";
import { Panel } from "@/ui/Panel";
import { Loaded } from "@/ui/states";
import { CorrectDialog, DeletePatientDialog, MergeDialog } from "./dialogs";
import { factsOf, identifiersOf, nameOf, PatientLine } from "./words";

const REFRESH_MS = 5000;
const MOST_ROWS = 1000;

export function PatientRecord({ id }: { id: number }) {
  useTitle(`Patient ${id}`);
  const record = useQuery(["patient", id], () =>
    answer(api.GET("/api/v1/patients/{patient_id}", { params: { path: { patient_id: id } } })),
  );
  const content = (patient: Schemas["PatientRecord"]) =>
    patient.id === id ? (
      <Record patient={patient} onDone={record.reload} />
    ) : (
      <Redirect to={`/patients/${patient.id}`} />
    );
  return (
    <>
      <AppBar />
      <main class="page">
        <Loaded query={record}>{content}</Loaded>
      </main>
    </>
  );
}

function Record({ patient, onDone }: { patient: Schemas["PatientRecord"]; onDone(): void }) {
  const query = { patient_id: patient.id, limit: MOST_ROWS };
  const work = useQuery(
    ["patient-work", patient.id, patient.revision, arrivals.value],
    async () => {
      const newest = { ...query, sort: "uploaded", descending: true } as const;
      const [{ orders }, { studies }] = await Promise.all([
        answer(api.GET("/api/v1/orders", { params: { query } })),
        answer(api.GET("/api/v1/studies", { params: { query: newest } })),
      ]);
      return { orders, studies };
    },
    { everyMs: REFRESH_MS },
  );
  const own = { patient, onDone };
  const more = () => [
    { label: "Merge a duplicate…", run: () => openDialog(<MergeDialog {...own} />) },
    {
      label: "Delete the patient…",
      disabled: Boolean(work.data?.studies.length),
      run: () => openDialog(<DeletePatientDialog patient={patient} />),
    },
  ];
  const former = identifiersOf(patient.former_identifiers);
  return (
    <>
      <div class="row">
        <h1 class="clip">{nameOf(patient)}</h1>
        <span class="grow">
          {factsOf(patient)} {former && <span class="muted">· formerly {former}</span>}
        </span>
        <button type="button" onClick={() => openDialog(<CorrectDialog {...own} />)}>
          Correct the details…
        </button>
        <button
          type="button"
          class="primary"
          onClick={() => openDialog(<NewOrderDialog patient={patient} onDone={work.reload} />)}
        >
          New order…
        </button>
        <Menu label="More for this patient" icon="more" items={more} alignRight />
      </div>
      {patient.possible_duplicates.map((other) => (
        <div key={other.id} class="notice warning row">
          <span class="grow">
            Possibly the same person: <PatientLine patient={other} />
          </span>
          <button type="button" onClick={() => openDialog(<MergeDialog {...own} likely={other} />)}>
            Merge…
          </button>
        </div>
      ))}
      <Uploads />
      <Loaded query={work}>
        {({ orders, studies }) => (
          <>
            <Panel title="Orders" note={orders.length || "None"} class="records fitted">
              {orders.length > 0 && <OrderTable orders={orders} onChange={work.reload} />}
            </Panel>
            <Panel title="Studies" note={studies.length || "None"} class="worklist fitted">
              {studies.length > 0 && <StudyTable studies={studies} onChange={work.reload} fixed />}
            </Panel>
          </>
        )}
      </Loaded>
    </>
  );
}
