import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { parameter, setParameters, useTitle } from "@/browser/router";
import { chosenPage, PageFooter, SearchBox } from "@/screens/patients/listing";
import { arrivals } from "@/screens/upload/jobs";
import { Uploads } from "@/screens/upload/Uploads";
import { AppBar } from "@/shell/AppBar";
import { openDialog } from "@/ui/Dialog";
import { integer } from "@/ui/format";
import { Empty, Loaded } from "@/ui/states";
import { BillingDialog, NewOrderDialog } from "./dialogs";
import { OrderTable } from "./OrderTable";
import { WaitingFiles } from "./WaitingFiles";
import { OPEN_STATES, type OrderState, STATE_NAMES } from "./words";

const REFRESH_MS = 5000;
const FILES = "files";
const TABS = [
  { name: "", label: "Open", states: OPEN_STATES },
  ...Object.entries(STATE_NAMES).map(([name, label]) => ({
    name,
    label,
    states: [name as OrderState],
  })),
];

export function Orders() {
  useTitle("Orders");
  const [tab, page] = [parameter("state") ?? "", chosenPage()];
  const states = TABS.find(({ name }) => name === tab)?.states ?? OPEN_STATES;
  const query = { ...page, state: page.search && !tab ? [] : states };
  const list = useQuery(
    ["orders", query, arrivals.value],
    () => answer(api.GET("/api/v1/orders", { params: { query } })),
    { everyMs: REFRESH_MS },
  );

  function content({ orders, total, counts }: Schemas["OrderList"]) {
    if (!Object.values(counts).some(Boolean)) {
      return (
        <Empty title="No orders yet">
          <p>
            An order follows a recorder out and back, and gives the recording its patient. A study
            needs none: recordings can go straight to the worklist.
          </p>
        </Empty>
      );
    }
    if (!total) return <Empty title={page.search ? "No order matches" : "No orders here"} />;
    return (
      <>
        <OrderTable orders={orders} onChange={list.reload} />
        <PageFooter total={total} />
      </>
    );
  }

  const order = () => openDialog(<NewOrderDialog onDone={list.reload} />);
  return (
    <>
      <AppBar />
      <main class="page">
        <div class="row">
          <h1 class="grow">Orders</h1>
          {tab !== FILES && <SearchBox placeholder="Patient, accession number or recorder" />}
          <button type="button" onClick={() => openDialog(<BillingDialog />)}>
            Billing list…
          </button>
          <button type="button" class="primary" onClick={order}>
            New order…
          </button>
        </div>
        <Uploads />
        <section class="panel records grow" aria-label="Orders">
          <Tabs list={list.data} chosen={tab} />
          {tab === FILES ? <WaitingFiles /> : <Loaded query={list}>{content}</Loaded>}
        </section>
      </main>
    </>
  );
}

function Tabs({ list, chosen }: { list?: Schemas["OrderList"]; chosen: string }) {
  const tabs = TABS.map(({ name, label, states }) => {
    const total = states.reduce((sum, state) => sum + (list?.counts[state] ?? 0), 0);
    return { name, label, total };
  });
  const total = list?.waiting_file_count ?? 0;
  if (total || chosen === FILES) tabs.push({ name: FILES, label: "Files waiting", total });
  return (
    <nav class="tabs" aria-label="State">
      {tabs.map(({ name, label, total }) => (
        <button
          key={name}
          type="button"
          aria-current={name === chosen && "page"}
          onClick={() => setParameters({ state: name, offset: null })}
        >
          {label}
          <span class={total && ["overdue", FILES].includes(name) ? "badge error" : "badge"}>
            {list ? integer(total) : "–"}
          </span>
        </button>
      ))}
    </nav>
  );
}
