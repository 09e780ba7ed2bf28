import { useReview } from "@/study/review";
import { Select } from "@/ui/forms";

export function LeadChooser() {
  const { facts, display } = useReview();
  if (facts.leads.length < 2) return null;
  return (
    <Select
      label="Lead (L)"
      options={facts.leads.map((name, lead) => [lead, name])}
      value={display.mainLead.value}
      onChange={(lead) => {
        display.mainLead.value = lead;
      }}
    />
  );
}
