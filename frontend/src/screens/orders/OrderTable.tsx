import { answer, api } from "@/api/client";
import { Link } from "@/browser/router";
import { factsOf, PatientLink } from "@/screens/patients/words";
import { UploadButton } from "@/screens/upload/DropZone";
import { uploadFor } from "@/screens/upload/jobs";
import { STAGE_NAMES } from "@/study/badges";
import { openDialog } from "@/ui/Dialog";
import { moment } from "@/ui/format";
import { Menu, type MenuItem } from "@/ui/Menu";
import { notify, notifyError } from "@/ui/Notices";
import { Scroll } from "@/ui/Panel";
import { TableHead } from "@/ui/TableHead";
import { CancelOrderDialog, ChangeOrderDialog, FitDialog, pathOf } from "./dialogs";
import { isOpen, type Order, type OrderState, plannedLength, STATE_NAMES } from "./words";

const TONES: Partial<Record<OrderState, string>> = {
  fitted: "info",
  overdue: "error",
  returned: "warning",
  recorded: "good",
};

export function OrderTable({ orders, onChange }: { orders: Order[]; onChange(): void }) {
  return (
    <Scroll>
      <table>
        <TableHead
          columns={["Patient", "Order", "Indication, referrer", "State", "Recorder"]}
          hasActions
        />
        <tbody>
          {orders.map((order) => (
            <Row key={order.id} order={order} onDone={onChange} />
          ))}
        </tbody>
      </table>
    </Scroll>
  );
}

function Row(props: { order: Order; onDone(): void }) {
  const { order, onDone } = props;
  const isOut = order.state === "fitted" || order.state === "overdue";
  const fit = () => openDialog(<FitDialog {...props} />);
  async function markReturned() {
    await answer(api.POST("/api/v1/orders/{order_id}/return", { params: pathOf(order) }));
    notify(`The recorder of order ${order.accession_number} is back.`);
    onDone();
  }
  const actions = (): MenuItem[] => [
    {
      label: "The recorder is back",
      disabled: !isOut,
      run: () => markReturned().catch(notifyError),
    },
    {
      label: isOut ? "Correct the fitting…" : "Fit a recorder…",
      disabled: !isOpen(order),
      run: fit,
    },
    {
      label: "Change the order…",
      startsGroup: true,
      disabled: order.state === "cancelled",
      run: () => openDialog(<ChangeOrderDialog {...props} />),
    },
    {
      label: "Cancel the order…",
      disabled: !isOpen(order),
      run: () => openDialog(<CancelOrderDialog {...props} />),
    },
  ];
  const planned = order.planned_hours && plannedLength(order.planned_hours);
  return (
    <tr>
      <td>
        <PatientLink patient={order.patient} />
        <small class="clip">{factsOf(order.patient)}</small>
      </td>
      <td>
        <span class="clip">{order.accession_number}</span>
        <small>
          {[planned, moment(order.ordered_at).slice(0, 10)].filter(Boolean).join(" · ")}
        </small>
      </td>
      <td>
        <span class="clip" title={order.indication}>
          {order.indication || "–"}
        </span>
        <small class="clip">{order.referrer}</small>
      </td>
      <td>
        <span class={`badge ${TONES[order.state] ?? ""}`}>{STATE_NAMES[order.state]}</span>
        <small>{isOut && order.due_at && `due ${moment(order.due_at)}`}</small>
      </td>
      <td>
        <span class="clip">{order.recorder_serial || "–"}</span>
        <small>{order.fitted_at && `from ${moment(order.fitted_at)}`}</small>
      </td>
      <td>
        <div class="row actions">
          {order.state === "ordered" && (
            <button type="button" onClick={fit}>
              Fit…
            </button>
          )}
          {isOpen(order) && (
            <UploadButton onChoose={(files) => uploadFor(order.accession_number, files)}>
              Upload
            </UploadButton>
          )}
          {order.study_state && (
            <Link href={`/studies/${order.study_id}`}>
              Study {order.study_id}: {STAGE_NAMES[order.study_state].toLowerCase()}
            </Link>
          )}
          <Menu
            label={`Actions for order ${order.accession_number}`}
            icon="more"
            items={actions}
            alignRight
          />
        </div>
      </td>
    </tr>
  );
}
