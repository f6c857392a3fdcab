import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { t } from "../strings";
import { Icon } from "../ui/Icon";

/** The horn's own button, while it sounds. */
function sounding(): HTMLElement | null {
  return document.querySelector('.top > [data-horn="sounding"]');
}

/** A modal dialog puts the horn's button out of reach, so it holds this one in the same place. */
export function SilenceAbove(): VNode | null {
  // A new object each time, so that the button is placed again when a phone is turned.
  const [{ horn }, setFound] = useState<{ horn: HTMLElement | null }>({ horn: null });
  useEffect(() => {
    const follow = (): void => setFound({ horn: sounding() });
    const observer = new MutationObserver(follow);
    observer.observe(document.body, { subtree: true, attributeFilter: ["data-horn"] });
    addEventListener("resize", follow);
    follow();
    return () => {
      observer.disconnect();
      removeEventListener("resize", follow);
    };
  }, []);
  if (!horn) return null;
  const { top, right } = horn.getBoundingClientRect();
  return (
    <button
      class="horn above"
      title={t.horn.details.sounding}
      style={{ top: `${top}px`, right: `${document.documentElement.clientWidth - right}px` }}
      onClick={() => horn.click()}
    >
      <Icon name="sound" />
      <span>{t.horn.states.sounding}</span>
    </button>
  );
}
