import { Fragment } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Icon, type IconName } from "./Icon";

export interface MenuItem {
  label: string;
  keys?: string;
  checked?: boolean;
  disabled?: boolean;
  startsGroup?: boolean;
  run(): unknown;
}

interface MenuProps {
  label: string;
  /** Shown in place of the label. */
  icon?: IconName;
  /** Called only while the menu is open. */
  items(): MenuItem[];
  alignRight?: boolean;
}

export function Menu({ label, icon, items, alignRight }: MenuProps) {
  const [anchor, setAnchor] = useState<HTMLElement | null>(null);
  return (
    <>
      <button
        type="button"
        class={icon ? "quiet icon" : "quiet"}
        aria-label={label}
        aria-haspopup="menu"
        aria-expanded={anchor !== null}
        onClick={(event) => {
          event.stopPropagation();
          setAnchor(anchor ? null : event.currentTarget);
        }}
      >
        {!icon && label}
        <Icon name={icon ?? "down"} size={icon ? 14 : 12} />
      </button>
      {anchor && <Popup {...{ anchor, label, items, alignRight }} close={() => setAnchor(null)} />}
    </>
  );
}

const MARGIN_PX = 6;
const MOST_IN_ONE_COLUMN = 22;

function Popup(props: MenuProps & { anchor: HTMLElement; close(): void }) {
  const { anchor, close } = props;
  const popup = useRef<HTMLDivElement>(null);
  const buttons = () => [...(popup.current?.querySelectorAll<HTMLElement>("button:enabled") ?? [])];

  useLayoutEffect(() => {
    const element = popup.current as HTMLElement;
    element.showPopover();
    const [from, size] = [anchor.getBoundingClientRect(), element.getBoundingClientRect()];
    const left = props.alignRight ? from.right - size.width : from.left;
    const top = from.bottom + size.height < innerHeight ? from.bottom : from.top - size.height;
    element.style.left = `${Math.min(left, innerWidth - size.width - MARGIN_PX)}px`;
    element.style.top = `${Math.max(top, MARGIN_PX)}px`;
    element.focus();
    function closeIfOutside({ target }: Event) {
      if (![element, anchor].some((own) => own.contains(target as Node))) close();
    }
    addEventListener("pointerdown", closeIfOutside);
    return () => removeEventListener("pointerdown", closeIfOutside);
  }, []);

  function onKeyDown(event: KeyboardEvent) {
    event.stopPropagation();
    const [all, step] = [buttons(), { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (step) {
      event.preventDefault();
      const place = all.indexOf(document.activeElement as HTMLElement);
      all.at((Math.max(place, step < 0 ? 0 : -1) + step) % all.length)?.focus();
    } else if (event.key === "Escape" || event.key === "Tab") {
      if (event.key === "Tab") anchor.focus();
      close();
    }
  }

  const items = props.items();
  const hasTicks = items.some((item) => item.checked !== undefined);
  return (
    <div
      ref={popup}
      class={items.length > MOST_IN_ONE_COLUMN ? "menu long" : "menu"}
      popover="manual"
      role="menu"
      aria-label={props.label}
      tabIndex={-1}
      onKeyDown={onKeyDown}
      onClick={(event) => event.stopPropagation()}
    >
      {items.map((item, place) => (
        <Fragment key={item.label}>
          {item.startsGroup && place > 0 && <hr />}
          <button
            type="button"
            {...(item.checked === undefined
              ? { role: "menuitem" }
              : { role: "menuitemcheckbox", "aria-checked": item.checked })}
            disabled={item.disabled}
            onClick={() => {
              close();
              item.run();
            }}
          >
            {hasTicks && <span class="tick">{item.checked && <Icon name="check" />}</span>}
            <span class="grow">{item.label}</span>
            {item.keys && <kbd>{item.keys}</kbd>}
          </button>
        </Fragment>
      ))}
    </div>
  );
}
