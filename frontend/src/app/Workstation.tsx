import { useLayoutEffect } from "preact/hooks";
import { Link, Redirect } from "@/browser/router";
import { CommandButton } from "@/commands/CommandButton";
import { menuItems, menus, useCommandKeys } from "@/commands/table";
import { LiveNote } from "@/screens/live/LiveNote";
import { AppBar } from "@/shell/AppBar";
import { Banner } from "@/study/Banner";
import { useAddressOfCursor, useOffers, useVisits } from "@/study/backgroundSync";
import { type Review, ReviewContext, useReview } from "@/study/review";
import { firstView, offeredViews, views } from "@/study/views";
import { Icon } from "@/ui/Icon";
import { Menu } from "@/ui/Menu";
import { Dock } from "@/workstation/Dock";
import { OfferCard } from "@/workstation/OfferCard";
import { StudyNotes } from "@/workstation/StudyNotes";
import { Totals } from "@/workstation/Totals";
import { viewComponents } from "./viewComponents";

interface WorkstationProps {
  review: Review;
  viewName?: string;
  /** Reads the study again from the start, since a live one grows. */
  reopen(): void;
}

/** The frame around every view: the patient, the tabs and menus, the totals and the strip. */
export function Workstation({ review, viewName, reopen }: WorkstationProps) {
  const view = views.find(({ name }) => name === viewName);
  const View = view && viewComponents[view.name];
  const home = `/studies/${review.path.study_id}/${firstView(review.study.peek())}`;
  return (
    <ReviewContext.Provider value={review}>
      <Background viewName={viewName} />
      <AppBar>
        <LiveBanner />
      </AppBar>
      <main class={`workstation strip-${view?.strip}`} onMouseDown={preventButtonFocus}>
        <Tabs viewName={viewName} />
        <StudyNotes />
        <LiveNote reopen={reopen} />
        <div class="work-area">
          <div class="view">{View ? <View /> : <Redirect to={home + location.search} />}</div>
          {view && !view.withoutTotals && (
            <div class="side">
              <Totals />
              <OfferCard />
            </div>
          )}
        </div>
        {view && view.strip !== "none" && <Dock compact={view.strip !== "tall"} />}
      </main>
    </ReviewContext.Provider>
  );
}

function Background({ viewName }: { viewName?: string }) {
  const review = useReview();
  useLayoutEffect(() => review.follow(), [review]);
  useCommandKeys(review);
  useAddressOfCursor(review, viewName);
  useVisits(review);
  useOffers(review, !views.find(({ name }) => name === viewName)?.withoutTotals);
  return null;
}

const LiveBanner = () => <Banner study={useReview().study.value} />;

/** Stops a clicked button from taking the focus, so that Space and Enter keep their commands. */
function preventButtonFocus(event: MouseEvent) {
  if (!(event.target as Element).closest("button, a")) return;
  event.preventDefault();
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
}

function Tabs({ viewName }: { viewName?: string }) {
  const review = useReview();
  const study = review.study.value;
  return (
    <div class="study-bar">
      <nav class="tabs grow" aria-label="Views">
        {offeredViews(study, review.summary.value)
          .filter(({ key }) => key)
          .map(({ name, label, key }) => (
            <Link
              key={name}
              href={`/studies/${study.id}/${name}`}
              title={`${label} (${key})`}
              aria-current={name === viewName && "page"}
            >
              {label}
            </Link>
          ))}
      </nav>
      <div class="study-menus">
        {Object.entries(menus).map(([name, listed]) => (
          <Menu key={name} label={name} items={() => menuItems(Object.values(listed), review)} />
        ))}
        <CommandButton id="undo" class="quiet icon">
          <Icon name="undo" />
        </CommandButton>
        <CommandButton id="redo" class="quiet icon">
          <Icon name="redo" />
        </CommandButton>
        <CommandButton id="showKeys" class="quiet icon">
          ?
        </CommandButton>
      </div>
    </div>
  );
}
