import { useState } from "preact/hooks";
import { answer, api } from "@/api/client";
import { useAction, useQuery } from "@/api/hooks";
import type { Schemas } from "@/api/types";
import { ErrorNote } from "@/ui/forms";
import { IconButton } from "@/ui/Icon";

type Owner = Schemas["PhraseChange"]["owner"];

const LISTS: [owner: Owner, title: string, keep: string][] = [
  ["own", "My phrases", "Keep the selected words as my phrase"],
  ["lab", "The lab's phrases", "Keep the selected words as the lab's phrase"],
];

interface PhrasesProps {
  onInsert(text: string): void;
  /** Returns the words to keep as a new phrase. */
  chosenWords(): string;
}

/** The sentences that a physician and the lab keep for impressions. */
export function Phrases({ onInsert, chosenWords }: PhrasesProps) {
  const query = useQuery(["phrases"], () => answer(api.GET("/internal/phrases")));
  const [changed, setChanged] = useState<Schemas["Phrases"]>();
  const [removed, setRemoved] = useState<{ owner: Owner; text: string } | null>(null);
  const change = useAction(async (owner: Owner, text: string, kept: boolean) => {
    if (!text) throw new Error("Select the words to keep, or put the caret on their line.");
    setChanged(await answer(api.POST("/internal/phrases", { body: { owner, text, kept } })));
    setRemoved(kept ? null : { owner, text });
  });
  const phrases = changed ?? query.data;
  return (
    <div class="phrases stack">
      <ErrorNote text={change.error ?? query.error} />
      {LISTS.map(([owner, title, keep]) => (
        <section key={owner} aria-label={title}>
          <div class="row">
            <h3 class="grow">{title}</h3>
            <IconButton
              icon="plus"
              label={keep}
              onClick={() => change.run(owner, chosenWords(), true)}
            />
          </div>
          {phrases?.[owner].map((text) => (
            <div key={text} class="row">
              <button type="button" class="quiet grow wording" onClick={() => onInsert(text)}>
                {text}
              </button>
              <IconButton
                icon="close"
                label="Remove the phrase"
                onClick={({ detail }) => detail < 2 && change.run(owner, text, false)}
              />
            </div>
          ))}
          {phrases?.[owner].length === 0 && (
            <p class="muted small">Select words on the left, and press + to keep them.</p>
          )}
          {removed?.owner === owner && (
            <button
              type="button"
              class="link"
              onClick={() => change.run(owner, removed.text, true)}
            >
              Put the removed phrase back
            </button>
          )}
        </section>
      ))}
    </div>
  );
}
