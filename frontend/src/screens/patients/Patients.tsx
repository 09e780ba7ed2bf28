import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { navigate, parameter, useTitle } from "@/browser/router";
import { AppBar } from "@/shell/AppBar";
import { openDialog } from "@/ui/Dialog";
import { Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { TableHead } from "@/ui/TableHead";
import { NewPatientDialog } from "./dialogs";
import { chosenPage, PageFooter, SearchBox } from "./listing";
import { identifiersOf, PatientLink } from "./words";

export function Patients() {
  useTitle("Patients");
  const query = chosenPage();
  const list = useQuery(["patients", query], () =>
    answer(api.GET("/api/v1/patients", { params: { query } })),
  );
  return (
    <>
      <AppBar />
      <main class="page">
        <div class="row">
          <h1 class="grow">Patients</h1>
          <SearchBox placeholder="Name, ID or birth date" />
          <button type="button" class="primary" onClick={() => openDialog(<NewPatientDialog />)}>
            New patient…
          </button>
        </div>
        <section class="panel records grow" aria-label="Patients">
          <Loaded query={list}>{(found) => <PatientTable {...found} />}</Loaded>
        </section>
      </main>
    </>
  );
}

function PatientTable({ patients, total }: Schemas["PatientList"]) {
  if (!total && parameter("search")) return <Empty title="No patient matches" />;
  if (!total) {
    return (
      <Empty title="No patients yet">
        <p>A patient appears here with their first order, or a study that has their ID.</p>
      </Empty>
    );
  }
  return (
    <>
      <Scroll>
        <table>
          <TableHead columns={["Name", "ID", "Born", "Sex", ["Studies", "number"]]} />
          <tbody>
            {patients.map((patient) => (
              <tr
                key={patient.id}
                class="pressable"
                onClick={() => navigate(`/patients/${patient.id}`)}
              >
                <td>
                  <PatientLink patient={patient} />
                </td>
                <td>
                  <span class="clip">{identifiersOf(patient.identifiers)}</span>
                </td>
                <td>{patient.birth_date ?? "–"}</td>
                <td>{patient.sex ?? "–"}</td>
                <td class="number">{patient.study_count}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
      <PageFooter total={total} />
    </>
  );
}
