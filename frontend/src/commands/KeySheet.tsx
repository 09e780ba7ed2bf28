import { Dialog } from "@/ui/Dialog";
import { type Command, shownKey } from "./command";
import "./commands.css";

const BY_MOUSE = {
  "Select a beat": "Click",
  "Select a range": "Drag",
  "Add a card to the selection": "Ctrl+click",
  "Insert a beat": "Double-click",
  "Move a beat": "Drag its label",
  "Resize a span": "Drag its grip",
  "Move the paper, or zoom": "Wheel",
};

interface KeySheetProps {
  menus: Record<string, Record<string, Command>>;
  viewCommands: Command[];
}

export function KeySheet({ menus, viewCommands }: KeySheetProps) {
  const withKeys = (listed: Command[]) =>
    listed.flatMap(({ label, keys }) =>
      keys?.length ? [[label, keys.map(shownKey)] as const] : [],
    );
  const groups = [
    ...Object.entries(menus).map(([name, own]) => [name, withKeys(Object.values(own))] as const),
    ["Views", withKeys(viewCommands)] as const,
    ["Mouse", Object.entries(BY_MOUSE).map(([label, how]) => [label, [how]] as const)] as const,
  ];
  return (
    <Dialog title="The keys, the same in every view" wide>
      <div class="key-sheet">
        {groups.map(([name, lines]) => (
          <section key={name}>
            <h3>{name}</h3>
            {lines.map(([label, keys]) => (
              <p key={label} class="row">
                <span class="grow">{label}</span>
                {keys.slice(0, 2).map((key) => (
                  <kbd key={key}>{key}</kbd>
                ))}
              </p>
            ))}
          </section>
        ))}
      </div>
    </Dialog>
  );
}
