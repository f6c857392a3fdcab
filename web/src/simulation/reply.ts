import type { PhoneMessage } from "../api/simulation";

/** The reply that a message from the plant asks for at its end. */
export function suggestedReply(
  message: Pick<PhoneMessage, "text" | "from_phone">,
): string | undefined {
  return message.from_phone ? undefined : /\b(ACK \d+)\.?\s*$/.exec(message.text)?.[1];
}
