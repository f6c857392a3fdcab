import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { deleteTrend, saveTrend, type SavedTrend } from "../api/trends";
import { showDuration } from "../format/duration";
import { dotted } from "../format/text";
import { dateTime, moment, SECOND } from "../format/time";
import { useMayOperate } from "../live/context";
import { useClock } from "../live/useClock";
import type { Fetched } from "../live/useFetched";
import { href } from "../router";
import { t } from "../strings";
import { Dialog } from "../ui/Dialog";
import { FetchNotice } from "../ui/FetchNotice";
import { TextField } from "../ui/fields";
import { FormDialog } from "../ui/FormDialog";
import { Notice } from "../ui/Notice";
import { choiceParams, savedChoice, settingsOf, type Choice } from "./choice";

const LONGEST_NAME = 60;

interface Props {
  saved: Fetched<SavedTrend[]>;
  onClose: () => void;
}

/** The server takes names for the same if they differ only in spaces and letter case. */
export function findSaved(all: SavedTrend[] | undefined, name: string): SavedTrend | undefined {
  const folded = (text: string): string =>
    text.trim().replace(/\s+/g, " ").normalize().toLowerCase();
  return all?.find((one) => folded(one.name) === folded(name));
}

export function showReach({ zoom, length }: Choice, zone: string): string {
  return zoom
    ? t.time.span(dateTime(zoom.from, zone), moment(zoom.to, zoom.from, zone))
    : t.trend.lastOf(showDuration(length / SECOND));
}

export function SaveDialog(
  props: Props & { choice: Choice; name: string; onSaved: (name: string) => void },
): VNode {
  const { choice, saved } = props;
  const { zone } = useClock();
  const [name, setName] = useState(props.name);
  const taken = findSaved(saved.data, name);
  const length = [...name.trim()].length;

  async function save(): Promise<void> {
    try {
      props.onSaved((await saveTrend(settingsOf(choice, name), taken !== undefined)).name);
    } finally {
      // If someone else took the name meanwhile, the dialog then offers to replace theirs.
      saved.refresh();
    }
  }

  return (
    <FormDialog
      title={t.trend.saveTitle}
      detail={`${showReach(choice, zone)}. ${t.trend.saveDetail}`}
      confirm={taken ? t.trend.replace : t.save}
      mistake={(length < 1 || length > LONGEST_NAME) && t.trend.needsName(LONGEST_NAME)}
      request={save}
      onClose={props.onClose}
    >
      <TextField label={t.trend.name} value={name} onChange={setName} />
      {taken && <Notice tone="info">{t.trend.replaces(taken.name, taken.by)}</Notice>}
    </FormDialog>
  );
}

export function OpenDialog({ saved, onClose }: Props): VNode {
  const { zone } = useClock();
  const mayOperate = useMayOperate();
  const dialog = useRef<HTMLDialogElement>(null);
  const [doomed, setDoomed] = useState<SavedTrend | null>(null);
  const close = (): void => dialog.current?.close();

  return (
    <>
      <Dialog handle={dialog} title={t.trend.savedTrends} onClose={onClose}>
        <FetchNotice data={saved.data} problem={saved.problem} />
        {saved.data?.length === 0 && <p class="muted">{t.trend.noneSaved}</p>}
        {!!saved.data?.length && (
          <ul class="rows saved-trends">
            {saved.data.map((trend) => (
              <li key={trend.id}>
                <a href={href("trend", choiceParams(savedChoice(trend)))} onClick={close}>
                  <strong>{trend.name}</strong>
                  <small>{trend.tags.join(", ")}</small>
                  <small>{dotted(showReach(savedChoice(trend), zone), trend.by)}</small>
                </a>
                {mayOperate && (
                  <button
                    aria-label={t.trend.deleteNamed(trend.name)}
                    onClick={() => setDoomed(trend)}
                  >
                    {t.trend.delete}
                  </button>
                )}
              </li>
            ))}
          </ul>
        )}
        <div class="buttons">
          <button onClick={close}>{t.close}</button>
        </div>
      </Dialog>
      {doomed && (
        <FormDialog
          title={t.trend.deleteNamed(doomed.name)}
          detail={t.trend.deleteDetail}
          confirm={t.trend.delete}
          request={() => deleteTrend(doomed.id).finally(saved.refresh)}
          onClose={() => setDoomed(null)}
        />
      )}
    </>
  );
}
