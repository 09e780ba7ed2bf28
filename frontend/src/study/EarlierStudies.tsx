import { answer, api } from "@/api/client";
import { Link } from "@/browser/router";
import { Scroll } from "@/ui/Panel";
import { Empty, Loaded } from "@/ui/states";
import { viewAddress } from "./addresses";
import { useStudyQuery } from "./queries";
import { useReview } from "./review";

const useComparison = () =>
  useStudyQuery(
    ["comparison"],
    (path) => answer(api.GET("/internal/studies/{study_id}/comparison", { params: { path } })),
    "pauses",
  );

/** This study's figures beside those of the patient's earlier signed reports. */
export function EarlierStudies() {
  return (
    <Loaded query={useComparison()}>
      {({ comparison }) =>
        comparison ? (
          <Scroll class="earlier">
            {comparison.changes.map((change) => (
              <p key={change}>{change}</p>
            ))}
            <table>
              <thead>
                <tr>
                  <th>Recorded</th>
                  {comparison.studies.map(({ study_id, report_number, when }) => (
                    <th key={study_id} class="number">
                      {report_number ? (
                        <Link href={`/studies/${study_id}`}>{when}</Link>
                      ) : (
                        `${when} (this study)`
                      )}
                    </th>
                  ))}
                </tr>
              </thead>
              <tbody>
                {comparison.rows.map(([name, ...cells]) => (
                  <tr key={name}>
                    <th scope="row">{name}</th>
                    {comparison.studies.map(({ study_id }, column) => (
                      <td key={study_id} class="number">
                        {cells[column]}
                      </td>
                    ))}
                  </tr>
                ))}
              </tbody>
            </table>
          </Scroll>
        ) : (
          <Empty title="No earlier signed study of this patient" />
        )
      }
    </Loaded>
  );
}

/** What the report will say has changed, for whoever signs it. */
export function ChangesSinceEarlier() {
  const review = useReview();
  const { data, error } = useComparison();
  if (!data?.comparison && !error) return null;
  return (
    <section aria-label="Earlier studies">
      <h3>
        <Link href={viewAddress(review, "overview", { show: "earlier" })}>Earlier studies</Link>
      </h3>
      {(data?.comparison?.changes ?? [error]).map((change) => (
        <p key={change}>{change}</p>
      ))}
    </section>
  );
}
