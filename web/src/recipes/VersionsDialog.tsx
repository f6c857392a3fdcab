import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { getVersions } from "../api/recipes";
import type { Field } from "../api/types";
import { useFetched } from "../live/useFetched";
import { t } from "../strings";
import { Dialog } from "../ui/Dialog";
import { FetchNotice } from "../ui/FetchNotice";
import { Notice } from "../ui/Notice";
import { VersionItem } from "./VersionItem";

interface Props {
  id: string;
  /** The version to show in full. Without one, that is the newest. */
  version: string | null;
  parameters: Field[];
  onClose: () => void;
}

export function VersionsDialog({ id, version, parameters, onClose }: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const { data, problem } = useFetched(id, () => getVersions(id));
  const asked = version ? data?.find((entry) => String(entry.version) === version) : data?.[0];
  return (
    <Dialog
      wide
      handle={dialog}
      title={t.recipeVersions.title(id)}
      detail={data?.[0]?.name}
      onClose={onClose}
    >
      <FetchNotice data={data} problem={problem} />
      {data && version && !asked && (
        <Notice tone="warning">{t.recipeVersions.missing(version)}</Notice>
      )}
      <ol class="versions">
        {data?.map((entry, index) => (
          <VersionItem
            key={entry.version}
            entry={entry}
            previous={data[index + 1]}
            parameters={parameters}
            isAsked={entry === asked}
          />
        ))}
      </ol>
      <footer>
        <div class="buttons">
          <button onClick={() => dialog.current?.close()}>{t.close}</button>
        </div>
      </footer>
    </Dialog>
  );
}
