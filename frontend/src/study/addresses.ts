import { navigate } from "@/browser/router";
import type { Review } from "./review";

type Parameters = Record<string, string | number>;

export function viewAddress(review: Review, view: string, parameters: Parameters = {}): string {
  const pairs = Object.entries(parameters).map(([name, value]) => [name, `${value}`]);
  const query = pairs.length ? `?${new URLSearchParams(pairs)}` : "";
  return `/studies/${review.path.study_id}/${view}${query}`;
}

export function openView(review: Review, view: string, parameters?: Parameters) {
  navigate(viewAddress(review, view, parameters));
}
