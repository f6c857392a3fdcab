import { Refusal } from "../api/http";
import { getAudit } from "../api/logs";
import { writeTag } from "../api/tags";
import type { Block } from "../api/types";
import { t } from "../strings";
import type { Tone } from "../ui/Notice";

/** The mode that a motor or valve was given. */
export interface ModeChange {
  block: Block;
  mode: string;
}

export interface Outcome {
  tone: Tone;
  title: string;
  detail: string;
  /** With it, the outcome is open until the equipment obeys. */
  change?: ModeChange;
}

export const OUTCOMES = {
  pending: { tone: "waiting", title: t.write.pending, detail: t.write.pendingDetail },
  done: { tone: "ok", title: t.write.done, detail: t.write.doneDetail },
  stored: { tone: "ok", title: t.write.stored, detail: t.write.storedDetail },
  queued: { tone: "waiting", title: t.write.queued, detail: t.write.queuedDetail },
  unknown: { tone: "warning", title: t.write.unknown, detail: t.write.unknownDetail },
} satisfies Record<string, Outcome>;

const LOOK_MS = 2_000;
/** A write that has just been queued is among so many of the newest entries. */
const NEWEST = 100;

function failed(detail: string, isUnknown: boolean): Outcome {
  return isUnknown
    ? { ...OUTCOMES.unknown, detail }
    : { tone: "error", title: t.write.failed, detail };
}

/** `unanswered` is what to say if the server did not answer at all. */
export function failureOf(error: unknown, unanswered: string): Outcome {
  return error instanceof Refusal
    ? failed(error.message, error.isOutcomeUnknown)
    : failed(unanswered, true);
}

/** Gives the final outcome. `json` is the value as a JSON literal, and `by` is who is logged in. */
export async function write(
  request: { tag: string; json: string; by: string },
  onQueued: () => void,
): Promise<Outcome> {
  try {
    if ((await writeTag(request.tag, request.json)) === "done") return OUTCOMES.done;
  } catch (error) {
    return failureOf(error, t.write.unknownDetail);
  }
  onQueued();
  return followQueued(request).catch(() => OUTCOMES.unknown);
}

/** A write that waits for a dial-up call has its outcome only in the audit trail. */
async function followQueued({ tag, by }: { tag: string; by: string }): Promise<Outcome> {
  const newest = await getAudit({}, { before: undefined, limit: NEWEST });
  let entry = newest.find((one) => one.tag === tag && one.by === by);
  while (entry?.outcome === "pending") {
    const known = entry;
    await new Promise((resolve) => setTimeout(resolve, LOOK_MS));
    const found = await getAudit({}, { before: known.id + 1, limit: 1 }).catch((error: unknown) => {
      if (error instanceof Refusal) throw error;
      return [known];
    });
    entry = found.find(({ id }) => id === known.id);
  }
  if (!entry) return OUTCOMES.unknown;
  if (entry.outcome === "done") return OUTCOMES.done;
  return failed(entry.reason ?? "", entry.outcome === "unknown");
}
