import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { PhoneMessage } from "../api/simulation";
import { dotted } from "../format/text";
import { useClock } from "../live/useClock";
import { t } from "../strings";
import { suggestedReply } from "./reply";

interface Props {
  messages: PhoneMessage[];
  ownerOf: (number: string) => string | undefined;
  /** Missing if no reply can be sent. */
  onReply?: (text: string, number: string) => void;
}

export function Conversation({ messages, ...rest }: Props): VNode {
  const screen = useRef<HTMLDivElement>(null);
  // The count alone would not do: the server keeps only the latest messages.
  const newest = JSON.stringify([messages.length, messages.at(-1)]);
  useLayoutEffect(() => {
    screen.current?.scrollTo(0, screen.current.scrollHeight);
  }, [newest]);

  return (
    <div ref={screen} class="conversation" role="log" aria-label={t.simulation.phone} tabIndex={0}>
      {messages.length === 0 && <p class="muted">{t.simulation.noMessages}</p>}
      <ol>
        {messages.map((message) => (
          <Bubble key={JSON.stringify(message)} message={message} {...rest} />
        ))}
      </ol>
    </div>
  );
}

function Bubble({
  message,
  ownerOf,
  onReply,
}: Omit<Props, "messages"> & { message: PhoneMessage }): VNode {
  const { time, number, text, channel, from_phone } = message;
  const clock = useClock();
  const reply = suggestedReply(message);
  const direction = from_phone ? t.simulation.from : t.simulation.to;
  return (
    <li class={from_phone ? "from-phone" : undefined}>
      <small title={number}>
        {dotted(direction(ownerOf(number) ?? number), channel, clock.show(time))}
      </small>
      {reply && onReply ? (
        <button class="bubble" onClick={() => onReply(reply, number)}>
          {text}
          <small>{t.simulation.tapToReply(reply)}</small>
        </button>
      ) : (
        <p class="bubble">{text}</p>
      )}
    </li>
  );
}
