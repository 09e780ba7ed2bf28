import { userName } from "@/api/account";
import { answer, api } from "@/api/client";
import { useAction, useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { parameter, setParameters, useTitle } from "@/browser/router";
import { openLiveDemo } from "@/screens/live/demo";
import { WaitingFilesNote } from "@/screens/orders/WaitingFiles";
import { DropPage, UploadControls } from "@/screens/upload/DropZone";
import { arrivals } from "@/screens/upload/jobs";
import { openDemo, PhysioNetDialog } from "@/screens/upload/samples";
import { Uploads } from "@/screens/upload/Uploads";
import { AppBar } from "@/shell/AppBar";
import { isRunning } from "@/study/badges";
import { openDialog } from "@/ui/Dialog";
import { integer } from "@/ui/format";
import { ErrorNote, type Options, Select } from "@/ui/forms";
import { Icon } from "@/ui/Icon";
import { Menu } from "@/ui/Menu";
import { notifyError } from "@/ui/Notices";
import { Pager } from "@/ui/Pager";
import { Empty, Loaded } from "@/ui/states";
import {
  AGES,
  ARCHIVE,
  ageFilter,
  chosenFilters,
  FILTER_NAMES,
  PAGE_STUDIES,
  TABS,
  URGENCIES,
} from "./filters";
import { LabTroubles } from "./LabTroubles";
import { StudyTable } from "./StudyTable";
import "./worklist.css";

const REFRESH_MS = 5000;
const REFRESH_WHILE_SCANNING_MS = 800;
const RARE_TABS = ["live", ARCHIVE]; // shown only when they hold something

const filterBy = (changes: Record<string, string | null>) =>
  setParameters({ offset: null, ...changes });
const hasScanning = (list?: Schemas["Worklist"]) =>
  Boolean(list?.studies.some((study) => isRunning(study.latest_scan)));
const importRecord = () => openDialog(<PhysioNetDialog />);

export function Worklist() {
  useTitle("Worklist");
  const [filters, ageDays] = [chosenFilters(), Number(parameter("age")) || 0];
  const list = useQuery(
    ["worklist", filters, ageDays, arrivals.value],
    () => {
      const query = { ...filters, ...ageFilter(ageDays) };
      return answer(api.GET("/api/v1/studies", { params: { query } }));
    },
    { everyMs: (data) => (hasScanning(data) ? REFRESH_WHILE_SCANNING_MS : REFRESH_MS) },
  );
  const isScanning = hasScanning(list.data);

  function content({ studies, total, counts, archived_count }: Schemas["Worklist"]) {
    if (!archived_count && !Object.values(counts).some(Boolean)) return <Welcome />;
    if (!studies.length) {
      const clear = () => setParameters(Object.fromEntries(FILTER_NAMES.map((n) => [n, null])));
      return (
        <Empty title="No study matches">
          <button type="button" onClick={clear}>
            Clear the filters
          </button>
        </Empty>
      );
    }
    return (
      <>
        <StudyTable studies={studies} onChange={list.reload} />
        <footer class="row">
          <span class="grow muted small">
            Drop files or folders anywhere on this page to upload them.
          </span>
          <Pager
            first={filters.offset}
            size={PAGE_STUDIES}
            total={total}
            onTurn={(offset) => setParameters({ offset: offset || null })}
          />
        </footer>
      </>
    );
  }

  const samples = () => [
    { label: "Import from PhysioNet…", run: importRecord },
    { label: "Add the simulated demo study", run: () => openDemo().catch(notifyError) },
    { label: "Add a live demo patient", run: () => openLiveDemo().catch(notifyError) },
  ];
  return (
    <>
      <AppBar />
      <DropPage>
        <div class="row">
          <h1 class="grow">Worklist</h1>
          <UploadControls />
          <Menu label="Other sources" icon="more" items={samples} alignRight />
        </div>
        <LabTroubles isScanning={Boolean(isScanning)} />
        <WaitingFilesNote />
        <Uploads />
        <section class="panel worklist grow" aria-label="Studies">
          <Filters list={list.data} />
          <Loaded query={list}>{content}</Loaded>
        </section>
      </DropPage>
    </>
  );
}

function Filters({ list }: { list?: Schemas["Worklist"] }) {
  const select = (name: string, label: string, options: Options<string>) => (
    <Select
      {...{ label, options }}
      value={parameter(name) ?? ""}
      onChange={(value) => filterBy({ [name]: value })}
    />
  );
  const patient = parameter("patient");
  return (
    <div class="filters row">
      <nav class="tabs grow" aria-label="State">
        {TABS.map(({ name, label, stages }) => {
          const own = Object.entries(list?.counts ?? {}).filter(
            ([s]) => !name || stages.some((t) => t === s),
          );
          const total =
            name === ARCHIVE ? list?.archived_count : own.reduce((sum, [, n]) => sum + n, 0);
          const isChosen = name === (parameter("state") ?? "");
          if (RARE_TABS.includes(name) && !total && !isChosen) return null;
          return (
            <button
              key={name}
              type="button"
              aria-current={isChosen && "page"}
              onClick={() => filterBy({ state: name })}
            >
              {label}
              <span class="badge">{integer(total ?? 0)}</span>
            </button>
          );
        })}
      </nav>
      {patient && (
        <button
          type="button"
          aria-pressed
          title="Show all patients"
          onClick={() => filterBy({ patient: null })}
        >
          Patient {patient} <Icon name="close" size={12} />
        </button>
      )}
      <input
        type="search"
        aria-label="Search"
        placeholder="Name, ID, birth date or file"
        maxLength={200}
        value={parameter("search") ?? ""}
        onInput={({ currentTarget }) => filterBy({ search: currentTarget.value })}
      />
      {select("urgency", "Urgency", URGENCIES)}
      {select("age", "Age", AGES)}
      {select("assigned", "Assigned to", [
        ["", "Anyone's"],
        [userName(), "Mine"],
      ])}
    </div>
  );
}

function Welcome() {
  const demo = useAction(openDemo);
  const liveDemo = useAction(openLiveDemo);
  return (
    <Empty title="No studies yet">
      <p>
        Drop a recording here: a WFDB record's files together, an EDF or any other ECG file, a zip
        or a whole folder. Or try Overread on one of these.
      </p>
      <div class="row">
        <button type="button" disabled={demo.busy} onClick={demo.run}>
          {demo.busy ? "Simulating…" : "Open a simulated demo study"}
        </button>
        <button type="button" disabled={liveDemo.busy} onClick={liveDemo.run}>
          Live demo patient
        </button>
        <button type="button" onClick={importRecord}>
          Import from PhysioNet…
        </button>
      </div>
      <ErrorNote text={demo.error ?? liveDemo.error} />
    </Empty>
  );
}
