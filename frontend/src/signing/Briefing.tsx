import { type Confirmation, cautionPart, notePart, notesOf } from "./confirmation";
import "./signing.css";

/** What a physician reads before signing, besides the statements. Every screen shows it. */
export function Briefing({ shown }: { shown: Confirmation }) {
  return (
    <>
      {notesOf(shown).map(([title, text]) => (
        <section key={title} class="briefing" data-part={notePart(title, text)}>
          <h3>{title}</h3>
          <p class="wording">{text}</p>
        </section>
      ))}
      {shown.cautions.map((text) => (
        <p key={text} class="notice warning" data-part={cautionPart(text)}>
          {text}
        </p>
      ))}
    </>
  );
}

/** What the check before signing has found. The Sign dialog asks about each. */
export function Problems({ problems }: Pick<Confirmation, "problems">) {
  if (!problems.length) return null;
  const isBlocked = problems.some(({ remedy }) => remedy === "correct");
  return (
    <section class={`notice problems ${isBlocked ? "error" : "warning"}`}>
      <h3>Check before signing</h3>
      <ul>
        {problems.map(({ key, message }) => (
          <li key={key}>{message}</li>
        ))}
      </ul>
    </section>
  );
}
