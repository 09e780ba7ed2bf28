import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";
import { OrderPicker, SAME_PATIENT } from "@/screens/orders/OrderPicker";
import type { Order } from "@/screens/orders/words";
import { useMismatch } from "@/screens/patients/choosing";
import { type Review, useReview } from "@/study/review";
import { FormDialog, openDialog } from "@/ui/Dialog";
import { Menu } from "@/ui/Menu";
import { notify, notifyError } from "@/ui/Notices";

async function setOrder(review: Review, accession_number: string | null, despite_mismatch = false) {
  await review.settle();
  const [params, body] = [{ path: review.path }, { accession_number, despite_mismatch }];
  await answer(api.PUT("/api/v1/studies/{study_id}/order", { params, body }));
  await review.refresh();
  notify(`The study is on ${accession_number ? `order ${accession_number}` : "no order"}.`);
}

/** The study's order, and the ways to change it. A lab that has no orders sees nothing. */
export function OrderMenu() {
  const review = useReview();
  const { accession_number: own, can_edit } = review.study.value;
  const anyOrder = useQuery(["any-order"], () =>
    answer(api.GET("/api/v1/orders", { params: { query: { limit: 1 } } })),
  );
  if (!own && !anyOrder.data?.total) return null;
  const disabled = !can_edit || !own;
  const items = () => [
    {
      label: own ? "Move to another order…" : "Put on an order…",
      disabled: !can_edit,
      run: () => openDialog(<OrderDialog review={review} />),
    },
    {
      label: "Take the order's details again",
      disabled,
      run: () => setOrder(review, own).catch(notifyError),
    },
    { label: "Take off the order", disabled, run: () => setOrder(review, null).catch(notifyError) },
  ];
  return <Menu label={own ? `Order ${own}` : "No order"} items={items} />;
}

function OrderDialog({ review }: { review: Review }) {
  const [order, setChosen] = useState<Order | null>(null);
  const mismatch = useMismatch(order?.id, SAME_PATIENT);
  function join() {
    if (!order) throw new Error("Choose the order.");
    return mismatch.attempt((despite) => setOrder(review, order.accession_number, despite));
  }
  return (
    <FormDialog title="Put on an order" submitLabel="Take its details" onSubmit={join} disposable>
      <OrderPicker chosen={order} onChoose={setChosen} />
      {mismatch.check}
    </FormDialog>
  );
}
