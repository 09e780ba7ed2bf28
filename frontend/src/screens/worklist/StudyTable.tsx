import { userName } from "@/api/account";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Listing } from "@/api/types";
import { Link, navigate, setParameters } from "@/browser/router";
import { isClosed, isRunning, ScanProgress, StageBadge, StudyUrgency } from "@/study/badges";
import { CloseDialog, canClose } from "@/study/CloseDialog";
import { reopenStudy } from "@/study/reopening";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { ago, count, duration, moment } from "@/ui/format";
import { Field, OptionList, type Values } from "@/ui/forms";
import { Icon } from "@/ui/Icon";
import { Menu, type MenuItem } from "@/ui/Menu";
import { notifyError } from "@/ui/Notices";
import { Scroll } from "@/ui/Panel";
import { TableHead } from "@/ui/TableHead";
import { chosenFilters, type SortKey } from "./filters";
import { retentionItems } from "./retention";

interface Changing {
  onChange(): void;
}

interface TableProps extends Changing {
  studies: Listing[];
  /** Its headings do not sort it. */
  fixed?: boolean;
}

export function StudyTable({ studies, onChange, fixed }: TableProps) {
  const heading = (sort: SortKey, title: string) =>
    fixed ? title : <SortingHeading sort={sort}>{title}</SortingHeading>;
  return (
    <Scroll>
      <table>
        <TableHead
          columns={[
            heading("patient", "Patient"),
            "ID, born",
            heading("duration", "Recording"),
            heading("urgency", "Urgency"),
            heading("stage", "State"),
            "Assigned",
            heading("uploaded", "Uploaded"),
          ]}
          hasActions
        />
        <tbody>
          {studies.map((study) => (
            <Row key={study.id} {...{ study, onChange }} />
          ))}
        </tbody>
      </table>
    </Scroll>
  );
}

/** A heading whose clicks sort ascending, then descending, then by priority again. */
function SortingHeading({ sort, children }: { sort: SortKey; children: string }) {
  const { sort: chosen, descending } = chosenFilters();
  const order = chosen === sort ? (descending ? "descending" : "ascending") : undefined;
  const next = {
    sort: order === "descending" ? null : sort,
    descending: order === "ascending" ? 1 : null,
  };
  return (
    <th aria-sort={order}>
      <button type="button" class="sorter" onClick={() => setParameters({ ...next, offset: null })}>
        {children}
        {order && <Icon name={descending ? "down" : "up"} />}
      </button>
    </th>
  );
}

function Row({ study, onChange }: Changing & { study: Listing }) {
  const href = `/studies/${study.id}`;
  const others = study.open_by.filter((name) => name !== userName());
  const [titles, problem] = [study.critical_titles.join("; "), study.latest_scan?.problem ?? ""];
  return (
    <tr class="pressable" onClick={() => navigate(href)}>
      <td>
        <Link href={href} class="clip patient-name">
          {study.patient_name || study.file_name}
        </Link>
        <small>
          Study {study.id}
          {study.accession_number && `, order ${study.accession_number}`}{" "}
          {study.simulated && <span class="badge warning">Simulated</span>}{" "}
          {study.returned && <span class="badge warning">Returned</span>}{" "}
          {study.archived && <span class="badge">Archived</span>}{" "}
          {study.duplicate_of && (
            <span class="badge warning">Duplicate of {study.duplicate_of}</span>
          )}
        </small>
      </td>
      <td>
        <span class="clip">{study.patient_identifier || "–"}</span>
        <small>{study.birth_date}</small>
      </td>
      <td>
        <span class="clip">
          {duration(study.sample_count / study.sampling_rate_hz)},{" "}
          {count(study.leads.length, "lead")}
        </span>
        <small class="clip">
          {[study.start_date, study.file_name].filter(Boolean).join(" · ")}
        </small>
      </td>
      <td>
        <StudyUrgency study={study} />
        <small class="clip" title={titles}>
          {titles}
        </small>
      </td>
      <td>
        {isRunning(study.latest_scan) && !isClosed(study) ? (
          <ScanProgress scan={study.latest_scan} />
        ) : (
          <StageBadge stage={study.state} />
        )}
        <small class="clip" title={problem}>
          {problem}
        </small>
      </td>
      <td>
        <span class="clip">{study.assigned_to ?? "–"}</span>
        {others.length > 0 && <small class="clip open-by">Open: {others.join(", ")}</small>}
      </td>
      <td title={moment(study.uploaded_at)}>
        <span class="clip">{ago(study.uploaded_at)}</span>
        <small class="clip">by {study.uploaded_by}</small>
      </td>
      <td>
        <Menu
          label={`Actions for study ${study.id}`}
          icon="more"
          items={() => actions(study, onChange)}
          alignRight
        />
      </td>
    </tr>
  );
}

function assign(study_id: number, user: string | null) {
  const options = { params: { path: { study_id } }, body: { user } };
  return answer(api.PUT("/api/v1/studies/{study_id}/assignment", options));
}

function actions(study: Listing, onChange: () => void): MenuItem[] {
  return [
    { label: "Assign to me", run: () => assign(study.id, userName()).then(onChange, notifyError) },
    { label: "Assign to…", run: () => openDialog(<AssignDialog {...{ study, onChange }} />) },
    {
      label: "This patient's studies",
      startsGroup: true,
      disabled: !study.patient_id,
      run: () => navigate(`/patients/${study.patient_id}`),
    },
    ...(study.format === "live"
      ? [{ label: "Live events and alerts", run: () => navigate(`/live/${study.id}`) }]
      : []),
    {
      label: "Move to another patient…",
      disabled: study.state !== "to_edit" && study.state !== "to_confirm",
      run: () => navigate(`/studies/${study.id}/details?find=patient`),
    },
    isClosed(study)
      ? { label: "Reopen", run: () => reopenStudy(study.id).then(onChange, notifyError) }
      : {
          label: "Cancel the study…",
          disabled: !canClose(study),
          run: () => openDialog(<CloseDialog study={study} onDone={onChange} />),
        },
    ...retentionItems(study, onChange),
  ];
}

function AssignDialog({ study, onChange }: Changing & { study: Listing }) {
  const users = useQuery(["users"], () => answer(api.GET("/api/v1/users"))).data ?? [];
  const readers = users.filter((user) => !user.disabled && user.roles.some((r) => r !== "admin"));
  const save = ({ text }: Values) => assign(study.id, text("user") || null).then(onChange);
  return (
    <FormDialog title={`Assign study ${study.id}`} submitLabel="Assign" onSubmit={save}>
      <Field label="Person">
        <select name="user">
          <OptionList
            options={[
              ["", "Nobody"],
              ...readers.map((u) => [u.name, u.full_name || u.name] as const),
            ]}
            chosen={study.assigned_to ?? ""}
          />
        </select>
      </Field>
    </FormDialog>
  );
}
