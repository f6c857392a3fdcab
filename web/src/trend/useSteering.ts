import type { RefObject } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Gesture, type Drag, type Progress } from "./gesture";
import { RIGHT_MARGIN } from "./plot";
import type { Helm } from "./useHelm";
import { moved, panned } from "./view";

/** A forgotten cursor would keep past values in the legend, where the present ones are expected. */
const CURSOR_IDLE_MS = 15_000;
/** A finger that comes down this near to the cursor drags it. */
const GRIP_PX = 24;
const KEY_STEP = 0.02;
/** The wheel's travel that halves or doubles the span. */
const WHEEL_PX = 300;
const LINE_PX = 33;

export interface Steering extends Omit<Progress, "span"> {
  clear: () => void;
  handlers: Record<`onPointer${"Down" | "Move" | "Up" | "Cancel" | "Leave"}`, PointerHandler> & {
    onWheel: (event: WheelEvent) => void;
    onKeyDown: (event: KeyboardEvent) => void;
    onDblClick: (event: MouseEvent) => void;
  };
}

type PointerHandler = (event: PointerEvent) => void;

const isOnControl = ({ target }: Event): boolean =>
  target instanceof Element && target.closest("button, a") !== null;

/** Turns mouse, touch and keys over the panes into a cursor, zooms and pans. */
export function useSteering(
  area: RefObject<HTMLElement | null>,
  axisWidth: number,
  helm: Helm,
): Steering {
  const [{ cursor, selection }, setPointing] = useState<Progress>({});
  const gesture = useRef<Gesture | null>(null);
  const lastPointer = useRef("");
  const clear = (): void => setPointing({});
  const widthPx = (): number => (area.current?.clientWidth ?? 0) - axisWidth - RIGHT_MARGIN;
  const across = ({ clientX }: MouseEvent): number =>
    (clientX - (area.current?.getBoundingClientRect().left ?? 0) - axisWidth) / widthPx();

  useEffect(() => {
    const timer = helm.isLive ? setTimeout(clear, CURSOR_IDLE_MS) : undefined;
    return () => clearTimeout(timer);
  }, [cursor, helm.isLive]);

  function dragOf(event: PointerEvent): Drag {
    if (event.pointerType === "mouse") return event.shiftKey || event.button ? "pan" : "select";
    const isOnCursor =
      cursor !== undefined && Math.abs(across(event) - cursor) * widthPx() < GRIP_PX;
    return isOnCursor ? "cursor" : "pan";
  }

  function onPointerDown(event: PointerEvent): void {
    lastPointer.current = event.pointerType;
    if (event.button > 1 || isOnControl(event)) return;
    // The middle button would otherwise scroll the page.
    if (event.button === 1) event.preventDefault();
    area.current?.setPointerCapture(event.pointerId);
    if (event.isPrimary || !gesture.current) {
      gesture.current = new Gesture(helm.span, dragOf(event), widthPx());
    }
    gesture.current.press(event.pointerId, across(event));
  }

  function onPointerMove(event: PointerEvent): void {
    const part = across(event);
    if (gesture.current?.has(event.pointerId)) {
      const progress = gesture.current.move(event.pointerId, part);
      if (progress.span) helm.preview(progress.span);
      setPointing(progress);
    } else if (event.pointerType === "mouse") {
      setPointing(part < 0 || part > 1 ? {} : { cursor: part });
    }
  }

  function release(event: PointerEvent): void {
    if (!gesture.current?.has(event.pointerId)) return;
    const outcome = gesture.current.release(event.pointerId);
    if (!gesture.current.isOver) return;
    gesture.current = null;
    if (outcome.span) helm.keep(outcome.span);
    // A touch is cancelled when it turns into a scroll of the page.
    setPointing(event.type === "pointercancel" ? {} : outcome);
  }

  function onWheel(event: WheelEvent): void {
    const scale = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PX;
    const [x, y] = [event.deltaX * scale, event.deltaY * scale];
    const pageScrolls = document.documentElement.scrollHeight > innerHeight + 1;
    if (Math.abs(x) > Math.abs(y) || event.shiftKey) {
      helm.nudge(panned(helm.span, (x || y) / widthPx()));
    } else if (event.ctrlKey || !pageScrolls) {
      helm.nudge(moved(helm.span, 2 ** (y / WHEEL_PX), across(event)));
    } else return;
    event.preventDefault();
  }

  function step(direction: number, pans: boolean): void {
    const next = (cursor ?? 1) + direction * KEY_STEP;
    if (pans) helm.nudge(panned(helm.span, direction / 4));
    else if (next < -KEY_STEP / 2) helm.nudge(panned(helm.span, -KEY_STEP));
    else if (next > 1 + KEY_STEP / 2 && !helm.isLive) helm.nudge(panned(helm.span, KEY_STEP));
    else setPointing({ cursor: Math.min(Math.max(next, 0), 1) });
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey || isOnControl(event)) return;
    const pivot = cursor ?? (helm.isLive ? 1 : 0.5);
    if (event.key === "ArrowLeft") step(-1, event.shiftKey);
    else if (event.key === "ArrowRight") step(1, event.shiftKey);
    else if (event.key === "+" || event.key === "=") helm.nudge(moved(helm.span, 0.5, pivot));
    else if (event.key === "-") helm.nudge(moved(helm.span, 2, pivot));
    else if (event.key === "End") helm.goLive();
    else if (event.key === "Escape") clear();
    else return;
    event.preventDefault();
  }

  return {
    cursor,
    selection,
    clear,
    handlers: {
      onPointerDown,
      onPointerMove,
      onPointerUp: release,
      onPointerCancel: release,
      // A finger leaves as soon as it lifts, and the values are read after that.
      onPointerLeave: (event) => event.pointerType === "mouse" && clear(),
      onWheel,
      onKeyDown,
      // Two quick taps only place the cursor twice.
      onDblClick: (event) =>
        lastPointer.current === "mouse" && !isOnControl(event) && helm.goLive(),
    },
  };
}
