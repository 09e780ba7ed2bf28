import type { ComponentChildren } from "preact";

interface PanelProps {
  title: string;
  /** Beside the title, in a quieter colour. */
  note?: ComponentChildren;
  tools?: ComponentChildren;
  class?: string;
  children: ComponentChildren;
}

export function Panel({ title, note, tools, class: more = "", children }: PanelProps) {
  return (
    <section class={`panel ${more}`} aria-label={title}>
      <header>
        <h2>{title}</h2>
        <span class="grow clip muted small" title={typeof note === "string" ? note : undefined}>
          {note}
        </span>
        {tools}
      </header>
      {children}
    </section>
  );
}

/** The part of a panel that scrolls. It can be reached, and so scrolled, from the keyboard. */
export function Scroll(props: { class?: string; children: ComponentChildren }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: keyboard users must be able to scroll it
    <div class={`scroll ${props.class ?? ""}`} tabIndex={0}>
      {props.children}
    </div>
  );
}
