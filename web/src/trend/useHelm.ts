import { useEffect, useLayoutEffect, useState } from "preact/hooks";
import { go } from "../router";
import { choiceKey, choiceParams, type Choice, type Span } from "./choice";
import { fitSpan, showing } from "./view";

/** A turn of the wheel is many events. It should cost one request, and one step of Back. */
const SETTLE_MS = 250;

export interface Helm {
  span: Span;
  isLive: boolean;
  /** Shows a span for now, without loading it. */
  preview: (span: Span) => void;
  /** Shows a span, and keeps it once no other follows at once. */
  nudge: (span: Span) => void;
  keep: (span: Span) => void;
  goLive: () => void;
}

interface Draft {
  span: Span;
  /** The present when the movement began. A live trend goes on meanwhile. */
  now: number;
  settles: boolean;
}

/** The span to draw, which runs ahead of the address during a movement. */
export function useHelm(choice: Choice, present: number): Helm {
  const [draft, setDraft] = useState<Draft | null>(null);
  const now = draft?.now ?? present;
  const key = choiceKey(choice);

  function change(part: Partial<Choice>): void {
    const next = { ...choice, ...part };
    if (choiceKey(next) === key) setDraft(null);
    else go("trend", choiceParams(next));
  }

  useLayoutEffect(() => setDraft(null), [key]);
  // A timer that outlived the page would bring the user back to it.
  useEffect(() => {
    if (!draft?.settles) return;
    const timer = setTimeout(() => change(showing(draft.span, draft.now)), SETTLE_MS);
    return () => clearTimeout(timer);
  }, [draft]);

  const show = (span: Span, settles: boolean): void =>
    setDraft({ span: fitSpan(span, now), now, settles });
  return {
    span: draft?.span ?? choice.zoom ?? { from: now - choice.length, to: now },
    isLive: !choice.zoom,
    preview: (span) => show(span, false),
    nudge: (span) => show(span, true),
    keep: (span) => change(showing(span, now)),
    goLive: () => change({ zoom: null }),
  };
}
