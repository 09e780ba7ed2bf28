import { answer, api } from "@/api/client";
import { MOST_CHOICES, Picker } from "@/screens/patients/choosing";
import { OPEN_STATES, type Order, OrderLine } from "./words";

export const SAME_PATIENT = "I have checked that this recording is this patient's";

export async function findOpenOrders(search: string) {
  const query = { search, state: OPEN_STATES, limit: MOST_CHOICES };
  return (await answer(api.GET("/api/v1/orders", { params: { query } }))).orders;
}

/** Offers the orders that await a recording: the `likely` ones, if any, until a search is typed. */
export function OrderPicker(props: {
  likely?: Order[];
  chosen: Order | null;
  onChoose(order: Order): void;
}) {
  const find = async (search: string) =>
    !search && props.likely?.length ? props.likely : findOpenOrders(search);
  return (
    <Picker
      label="Find the order by patient, accession number or recorder"
      queryKey="open-orders"
      draw={(order) => <OrderLine order={order} />}
      {...{ ...props, find }}
    />
  );
}
