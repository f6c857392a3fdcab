import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { logOut } from "../api/session";
import { useLive } from "../live/context";
import { href } from "../router";
import { t } from "../strings";
import { Icon } from "../ui/Icon";
import { Notice } from "../ui/Notice";
import { useAction } from "../ui/useAction";
import { AlarmCount } from "./AlarmCount";
import { layoutFor, type Layout, type PageName } from "./pages";
import "./navigation.css";

interface Props {
  groups: PageName[][];
  current: PageName;
  onLoggedOut: () => void;
}

function useLayout(): Layout {
  const [layout, setLayout] = useState(() => layoutFor(innerWidth, innerHeight));
  useEffect(() => {
    const follow = (): void => setLayout(layoutFor(innerWidth, innerHeight));
    addEventListener("resize", follow);
    follow();
    return () => removeEventListener("resize", follow);
  }, []);
  return layout;
}

/** A sidebar at a desk. A panel has a rail and a phone has tabs, with the rest under More. */
export function Navigation(props: Props): VNode {
  const layout = useLayout();
  const [isOpen, setOpen] = useState(false);
  const kept = layout.kind === "sidebar" ? null : props.groups.flat().slice(0, layout.room);
  return (
    <nav class={`navigation as-${layout.kind}`} aria-label={t.shell.navigation}>
      <div class="brand">
        <Icon name="logo" />
        <span>{t.product}</span>
      </div>
      {kept ? (
        <>
          {kept.map((name) => (
            <PageLink key={name} name={name} current={props.current} />
          ))}
          <button
            class={kept.includes(props.current) ? "entry" : "entry current"}
            aria-haspopup="dialog"
            onClick={() => setOpen(true)}
          >
            <Icon name="more" />
            <span>{t.shell.more}</span>
          </button>
          {isOpen && <MenuSheet {...props} onClose={() => setOpen(false)} />}
        </>
      ) : (
        <Menu {...props} />
      )}
    </nav>
  );
}

function PageLink({ name, current }: { name: PageName; current: PageName }): VNode {
  return (
    <a class="entry" href={href(name)} aria-current={name === current ? "page" : undefined}>
      <Icon name={name} />
      <span>{t.shell.pages[name]}</span>
      {name === "alarms" && <AlarmCount />}
    </a>
  );
}

function Menu({ groups, current, onLoggedOut }: Props): VNode {
  const { session } = useLive();
  const { attempt, problem } = useAction();
  return (
    <>
      <div class="menu">
        {groups.map((group) => (
          <div key={group[0]} class="menu-group">
            {group.map((name) => (
              <PageLink key={name} name={name} current={current} />
            ))}
          </div>
        ))}
      </div>
      {problem && <Notice tone="error">{t.shell.logOutFailed}</Notice>}
      <div class="user">
        <div>
          <span>{session.name}</span>
          <small>{t.role[session.role]}</small>
        </div>
        <button
          class="quiet"
          aria-label={t.shell.logOut}
          title={t.shell.logOut}
          onClick={() => void attempt(logOut().then(onLoggedOut))}
        >
          <Icon name="logOut" />
        </button>
      </div>
    </>
  );
}

function MenuSheet({ onClose, ...props }: Props & { onClose: () => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);

  // A tap on the backdrop arrives as one on the dialog itself.
  function closeUnlessLoggingOut({ target }: MouseEvent): void {
    if (!(target instanceof Element && target.closest(".user"))) dialog.current?.close();
  }

  return (
    <dialog
      ref={dialog}
      class="menu-sheet"
      aria-label={t.shell.navigation}
      onClick={closeUnlessLoggingOut}
      onClose={onClose}
    >
      <header>
        <h2>{t.shell.navigation}</h2>
        <button class="quiet" aria-label={t.close}>
          <Icon name="close" />
        </button>
      </header>
      <Menu {...props} />
    </dialog>
  );
}
