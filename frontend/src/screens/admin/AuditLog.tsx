import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { Link, parameter, setParameters, useTitle, withParameters } from "@/browser/router";
import { AppBar } from "@/shell/AppBar";
import { capitalised, exactMoment } from "@/ui/format";
import { Field } from "@/ui/forms";
import { Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { TableHead } from "@/ui/TableHead";
import { addressOf, anyOf, ChoiceFilter, chosen, DayFilter } from "./filters";
import "./admin.css";

const FILTERS = ["search", "user", "study_id", "since", "until"];

const actionInWords = (action: string) =>
  capitalised(action.replaceAll("_", " ")).replace(/\b(af|p|pvc|hl7)(?=s?\b)/gi, (short) =>
    short.toUpperCase(),
  );

export function AuditLog() {
  useTitle("Audit log");
  const filters = chosen(FILTERS);
  // A page belongs to the filters that it was reached with.
  const [pageOf, beforeId] = [parameter("page_of"), parameter("before_id")];
  const filterKey = Object.values(filters).join("~") || "all";
  const query = { ...filters, ...(pageOf === filterKey ? { before_id: Number(beforeId) } : {}) };
  const page = useQuery(
    ["audit", JSON.stringify(query)],
    async () =>
      (await answer(api.GET("/api/v1/audit", { params: { query } }))) as Schemas["AuditPage"],
  );
  const users = useQuery(["users"], () => answer(api.GET("/api/v1/users")));
  const last = page.data?.has_more ? page.data.events.at(-1) : undefined;
  return (
    <>
      <AppBar />
      <main class="page admin">
        <div class="row">
          <h1 class="grow">Audit log</h1>
          <a class="button" download href={addressOf("audit", { ...filters, format: "csv" })}>
            Download CSV
          </a>
        </div>
        <div class="filters">
          <Field label="Search">
            <input
              type="search"
              size={36}
              maxLength={200}
              placeholder="Action or detail"
              value={parameter("search") ?? ""}
              onInput={(event) => setParameters({ search: event.currentTarget.value })}
            />
          </Field>
          <ChoiceFilter
            label="User"
            name="user"
            options={anyOf(users.data?.map((u) => u.name) ?? [])}
          />
          <Field label="Study">
            <input
              type="search"
              inputMode="numeric"
              size={9}
              placeholder="Number"
              value={parameter("study_id") ?? ""}
              onInput={({ currentTarget: input }) => {
                input.value = input.value.replace(/\D/g, "").slice(0, 9);
                setParameters({ study_id: input.value });
              }}
            />
          </Field>
          <DayFilter label="From (UTC)" name="since" />
          <DayFilter label="To" name="until" />
        </div>
        <Loaded query={page}>
          {({ events }) =>
            events.length ? <Events events={events} /> : <Empty title="No event matches" />
          }
        </Loaded>
        <nav class="row" aria-label="Pages">
          {"before_id" in query && (
            <Link class="button" href={withParameters({ before_id: null, page_of: null })}>
              Newest
            </Link>
          )}
          {last && (
            <Link class="button" href={withParameters({ before_id: last.id, page_of: filterKey })}>
              Older
            </Link>
          )}
        </nav>
      </main>
    </>
  );
}

function Events({ events }: { events: Schemas["AuditEvent"][] }) {
  return (
    <div class="panel shrinks">
      <Scroll>
        <table>
          <TableHead
            columns={[
              "When (your time)",
              "User",
              "Action",
              ["Study", "number"],
              ["Detail", "wide"],
            ]}
          />
          <tbody>
            {events.map((event) => (
              <tr key={event.id}>
                <td>{exactMoment(event.at)}</td>
                <td>{event.user}</td>
                <td>{actionInWords(event.action)}</td>
                <td class="number">
                  {event.study_id !== null && (
                    <Link
                      href={withParameters({ study_id: event.study_id })}
                      title="Only this study"
                    >
                      {event.study_id}
                    </Link>
                  )}
                </td>
                <td class="wide muted">{event.detail}</td>
              </tr>
            ))}
          </tbody>
        </table>
      </Scroll>
    </div>
  );
}
