import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { SentMessage } from "../api/types";
import { useClock } from "../live/useClock";
import { t } from "../strings";

export function Phone({ messages }: { messages: SentMessage[] }): VNode {
  const clock = useClock();
  const screen = useRef<HTMLDivElement>(null);
  // The count alone would not do: the server keeps only the latest messages.
  const newest = JSON.stringify([messages.length, messages.at(-1)]);
  useLayoutEffect(() => {
    screen.current?.scrollTo(0, screen.current.scrollHeight);
  }, [newest]);

  return (
    <section id="phone">
      <h2 id="phone-title">{t.simulation.phone}</h2>
      <div ref={screen} class="screen" role="log" aria-labelledby="phone-title" tabIndex={0}>
        {messages.length === 0 && <p class="muted">{t.simulation.noMessages}</p>}
        <ol>
          {messages.map(({ time, number, text }) => (
            <li key={`${time} ${number} ${text}`}>
              <small>
                {t.simulation.to(number)} · {clock.show(time)}
              </small>
              <p class="bubble">{text}</p>
            </li>
          ))}
        </ol>
      </div>
    </section>
  );
}
