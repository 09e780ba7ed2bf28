import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { parameter, useTitle } from "@/browser/router";
import { addressOf, anyOf, ChoiceFilter, chosen, DayFilter } from "@/screens/admin/filters";
import { AppBar } from "@/shell/AppBar";
import { count, integer } from "@/ui/format";
import { optionsOf, Segments } from "@/ui/forms";
import { Panel } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import * as measures from "./measures";
import { RateChart } from "./RateChart";
import * as tables from "./tables";
import "@/screens/admin/admin.css";
import "./edit-rates.css";

type Answer = Schemas["EditRates"];

const FILTERS = ["since", "until", "person", "kind", "method", "version"];
const VIEWS = ["group_by", "split_date", "split_days", "split_version"];
const KINDS = { "": "Any", holter: "Holter", resting: "Resting ECG", strip: "Strip" };
const GROUPINGS = {
  day: "Day",
  week: "Week",
  "": "Month",
  year: "Year",
  person: "Person",
  kind: "Kind of recording",
  method: "Method",
  version: "Version",
};
const WINDOWS = [7, 30, 90, 365].map((n) => [n === 30 ? "" : `${n}`, `${n} days`] as const);
const SETS = [
  [measures.CHANGE, "Change"],
  [measures.EFFORT, "Effort"],
  [measures.ACCURACY, "Accuracy"],
] as const;
const DOWNLOADS = { csv: "CSV", xlsx: "XLSX", json: "JSON" };

export function EditRates() {
  useTitle("Edit rates");
  const query = chosen([...FILTERS, ...VIEWS]);
  const rates = useQuery(
    ["edit-rates", query],
    async () => (await answer(api.GET("/api/v1/edit-rates", { params: { query } }))) as Answer,
  );
  return (
    <>
      <AppBar />
      <main class="page admin edit-rates" aria-busy={rates.loading}>
        <div class="row wrap">
          <h1 class="grow">Edit rates</h1>
          {optionsOf(DOWNLOADS).map(([format, name]) => (
            <a
              key={format}
              class="button"
              download={`edit-rates.${format}`}
              href={addressOf("edit-rates", { ...query, format })}
            >
              Download {name}
            </a>
          ))}
        </div>
        <div class="filters">
          <DayFilter label="Signed from (UTC)" name="since" />
          <DayFilter label="To" name="until" />
          <ChoiceFilter label="Person" name="person" options={anyOf(rates.data?.people ?? [])} />
          <ChoiceFilter label="Kind" name="kind" options={optionsOf(KINDS)} />
          <ChoiceFilter label="Method" name="method" options={anyOf(rates.data?.methods ?? [])} />
          <ChoiceFilter
            label="Version"
            name="version"
            options={anyOf(rates.data?.versions ?? [])}
          />
          <ChoiceFilter label="Group by" name="group_by" options={optionsOf(GROUPINGS)} />
        </div>
        <Loaded query={rates}>
          {(data) =>
            data.overall.studies ? (
              <Results data={data} />
            ) : (
              <Empty
                title={data.people.length ? "No signed study matches" : "Nothing is signed yet"}
              >
                <p>A study counts here once a physician has signed it. {unsigned(data)}</p>
              </Empty>
            )
          }
        </Loaded>
      </main>
    </>
  );
}

function unsigned({ unsigned_studies: open }: Answer) {
  return open ? `${count(open, "unsigned study is", "unsigned studies are")} left out.` : "";
}

function Results({ data }: { data: Answer }) {
  const { overall } = data;
  const simulated = data.simulated_studies ? `, ${integer(data.simulated_studies)} simulated` : "";
  return (
    <>
      <p>
        <b>{count(overall.studies, "signed study", "signed studies")}</b>
        {simulated}. {unsigned(data)} Ranges are 95% confidence intervals.{" "}
        <span class="muted">
          Readers lean towards what the computer said, so a low edit rate is not proof of accuracy.
        </span>
      </p>
      <dl class="tiles">
        {[...measures.CHANGE, ...measures.DELAYS].map(({ name, unit, decimals, of }) => (
          <div key={name} class="panel padded">
            <dt class="muted">{name}</dt>
            <dd class="large">{measures.figureOf(of(overall), unit, decimals)}</dd>
            <dd class="muted small">
              {[measures.intervalOf(of(overall), decimals), measures.countsOf(of(overall))]
                .filter(Boolean)
                .join(" · ")}
            </dd>
          </div>
        ))}
      </dl>
      <Groups groups={data.groups} />
      <Panel title="Before against after" note="A date, or a version of the scanner">
        <div class="filters padded">
          <DayFilter label="Split at a date" name="split_date" clears="split_version" />
          <ChoiceFilter label="On each side" name="split_days" options={WINDOWS} />
          <ChoiceFilter
            label="Or at a version"
            name="split_version"
            clears="split_date"
            options={anyOf(data.versions, "None")}
          />
        </div>
        {data.comparison && <tables.BeforeAndAfter comparison={data.comparison} />}
      </Panel>
      <div class="pairs">
        <Panel title="Who changed what" note="One action can change thousands of beats">
          <tables.Roles rates={overall} />
        </Panel>
        <Panel title="Episodes">
          <tables.Episodes kinds={data.episodes} />
        </Panel>
        <Panel title="Beats: scan against signed">
          <tables.CrossTable table={data.beats} />
        </Panel>
        <Panel title="The scan's accuracy" note="Against the signed labels">
          <tables.BeatAccuracy rates={overall} />
        </Panel>
        <Panel title="Rhythm: scan against confirmed">
          <tables.CrossTable table={data.rhythms} />
        </Panel>
        <Panel title="Accuracy by rhythm" note="Without paced and undetermined rhythms">
          <tables.RhythmAccuracy rhythms={data.rhythm_accuracy} />
        </Panel>
      </div>
    </>
  );
}

function Groups({ groups }: { groups: measures.Rates[] }) {
  const [set, setSet] = useState<measures.Measure[]>(measures.CHANGE);
  const [picked, pick] = useState<measures.Measure>();
  const measure = (picked && set.includes(picked) ? picked : set[0]) as measures.Measure;
  const grouping = (parameter("group_by") ?? "") as keyof typeof GROUPINGS;
  const title = GROUPINGS[grouping] ?? "Month";
  const isTime = ["day", "week", "", "month", "year"].includes(grouping);
  return (
    <Panel
      title={`By ${title.toLowerCase()}`}
      class="groups"
      tools={
        <>
          <Segments
            label="Chart"
            options={set.map((m) => [m, m.name] as const)}
            value={measure}
            onChange={pick}
          />
          <Segments label="Figures" options={SETS} value={set} onChange={setSet} />
        </>
      }
    >
      <RateChart groups={groups} measure={measure} isTime={isTime} />
      <tables.Table
        header={[title, "Studies", ...set.map(({ name }) => name)]}
        rows={(isTime ? [...groups].reverse() : groups).map((rates) => [
          rates.group,
          integer(rates.studies),
          ...set.map(({ of, unit, decimals }) => tables.figure(of(rates), unit, decimals)),
        ])}
      />
    </Panel>
  );
}
