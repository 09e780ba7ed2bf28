import { answer, api } from "@/api/client";
import { useQuery } from "@/api/hooks";

const REFRESH_MS = 10_000;

/** Why uploads or scans are held up, if they are. */
export function LabTroubles({ isScanning }: { isScanning: boolean }) {
  const readiness = useQuery(["ready", isScanning], () => answer(api.GET("/api/v1/ready")), {
    everyMs: REFRESH_MS,
  });
  const { disk_full, no_worker } = readiness.data?.problems ?? {};
  const troubles = [disk_full, isScanning && no_worker].filter(Boolean);
  if (!troubles.length) return null;
  return <p class="notice warning">{troubles.join(" ")} Tell whoever runs Overread.</p>;
}
