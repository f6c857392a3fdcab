import type { ComponentChildren, VNode } from "preact";
import { useContext, useRef, useState } from "preact/hooks";
import { useLive } from "../live/context";
import { TellLate } from "../shell/LateOutcomes";
import { t } from "../strings";
import { failureOf } from "../tags/outcomes";
import { Dialog } from "./Dialog";
import { Notice } from "./Notice";
import { useAction } from "./useAction";

interface Props {
  title: string;
  detail?: string;
  confirm: string;
  /** What is wrong with the fields. It shows once the user has tried to send them. */
  mistake?: string | false;
  wide?: boolean;
  /** Shown beside the buttons, which stay in view in a wide dialog. */
  footer?: ComponentChildren;
  /** The version being edited. A refusal of an earlier one no longer shows. */
  revision?: number;
  request: () => Promise<void>;
  onClose: () => void;
  children?: ComponentChildren;
}

/** A dialog that sends one request, and closes if the server accepts it. */
export function FormDialog(props: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const { attempt, pending, problem } = useAction();
  const tellLate = useContext(TellLate);
  const [tried, setTried] = useState<Pick<Props, "revision"> | null>(null);
  const isLost = useLive().status === "lost";
  const shownProblem = tried && tried.revision === props.revision && (props.mistake || problem);
  const close = (): void => dialog.current?.close();

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    setTried({ revision: props.revision });
    if (pending || props.mistake) return;
    const request = props.request();
    request.catch((error: unknown) => {
      if (!dialog.current?.open) tellLate(props.title, failureOf(error, t.noOutcome));
    });
    if (await attempt(request)) close();
  }

  return (
    <Dialog
      handle={dialog}
      title={props.title}
      detail={props.detail}
      wide={props.wide}
      onClose={props.onClose}
    >
      <form onSubmit={(event) => void submit(event)}>
        {props.children}
        <footer>
          {isLost && <Notice tone="warning">{t.shell.lost}</Notice>}
          {pending && <Notice tone="waiting">{t.pending}</Notice>}
          {shownProblem && <Notice tone="error">{shownProblem}</Notice>}
          {props.footer}
          <div class="buttons">
            <button type="button" onClick={close}>
              {pending ? t.close : t.cancel}
            </button>
            <button class="primary" aria-busy={pending} disabled={isLost}>
              {props.confirm}
            </button>
          </div>
        </footer>
      </form>
    </Dialog>
  );
}
