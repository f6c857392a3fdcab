import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { reloadPlant } from "../../api/admin";
import { isConflict, Refusal } from "../../api/http";
import { getScreen, saveScreen, type Screen } from "../../api/screens";
import { t } from "../../strings";
import { ActionButton } from "../../ui/ActionButton";
import { Notice } from "../../ui/Notice";
import type { Editing } from "./draft";
import { isSame } from "./edits";

/** "theirs": someone saved the screen meanwhile. "disk": a file was changed by hand, and is not loaded. */
type Failure = { cause: "theirs" | "disk" | "other"; detail: string };

async function presentScreen(name: string): Promise<Screen | null> {
  try {
    const screen = await getScreen(name);
    return screen.revision === null ? null : screen;
  } catch (error) {
    if (error instanceof Refusal && error.status === 404) return null;
    throw error;
  }
}

export function useSaving(
  { draft, rebase }: Editing,
  onSaved: () => void,
): { save: () => void; pending: boolean; notice: VNode | null } {
  const [pending, setPending] = useState(false);
  const [failure, setFailure] = useState<Failure | null>(null);
  const words = t.screens.editor;

  async function attempt(): Promise<Failure | null> {
    try {
      await saveScreen(draft.name, draft.revision, draft.layout);
      return null;
    } catch (error) {
      const detail = error instanceof Refusal ? error.message : t.noOutcome;
      const present = isConflict(error)
        ? await presentScreen(draft.name).catch(() => undefined)
        : undefined;
      if (present === undefined) return { cause: "other", detail };
      // An earlier attempt got through, and its answer was lost.
      if (isSame(present?.layout, draft.layout) && present?.revision !== draft.revision)
        return null;
      return { cause: (present?.revision ?? null) === draft.revision ? "disk" : "theirs", detail };
    }
  }

  async function save(): Promise<void> {
    setPending(true);
    const failed = await attempt();
    setPending(false);
    setFailure(failed);
    if (!failed) onSaved();
  }

  async function catchUp(): Promise<void> {
    if (failure?.cause === "disk") await reloadPlant();
    rebase(await presentScreen(draft.name));
    setFailure(null);
  }

  const notice = failure && (
    <div class="save-failure">
      <Notice tone={failure.cause === "other" ? "error" : "warning"} title={words.notSaved}>
        {failure.detail}
      </Notice>
      <div class="actions">
        {failure.cause === "other" ? (
          <button onClick={() => setFailure(null)}>{t.close}</button>
        ) : (
          <ActionButton request={catchUp}>{words.catchUp[failure.cause]}</ActionButton>
        )}
      </div>
    </div>
  );
  return { save: () => void (pending || save()), pending, notice };
}
