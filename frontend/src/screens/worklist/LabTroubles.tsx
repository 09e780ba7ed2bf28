import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";

const REFRESH_MS = 10_000;

/** What is wrong with the server, if it concerns the people at work. */
export function LabTroubles({ isScanning }: { isScanning: boolean }) {
  const readiness = useQuery(["ready", isScanning], () => answer(api.GET("/api/v1/ready")), {
    everyMs: REFRESH_MS,
  });
  const { no_worker, ...others } = readiness.data?.problems ?? {};
  const troubles = [...Object.values(others), isScanning && no_worker].filter(Boolean);
  if (!troubles.length) return null;
  return <p class="notice warning">{troubles.join(" ")} Tell whoever runs Overread.</p>;
}
