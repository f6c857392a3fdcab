import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { getScreen, getScreens, type Screen, type ScreenList } from "../api/screens";
import { useLive } from "../live/context";
import { useFetched } from "../live/useFetched";
import { go } from "../router";
import { t } from "../strings";
import { FetchNotice } from "../ui/FetchNotice";
import { Tabs } from "../ui/Tabs";
import { useOutcome } from "../ui/useOutcome";
import { beginDraft, storedDraft } from "./editor/draft";
import { Editor } from "./editor/Editor";
import { NewScreenDialog } from "./editor/NewScreenDialog";
import { View } from "./View";

async function load(tab: string): Promise<{ tab: string; list: ScreenList; screen: Screen }> {
  const list = await getScreens();
  const asked = list.screens.find(({ name }) => name === tab || encodeURIComponent(name) === tab);
  return { tab, list, screen: await getScreen((asked ?? list.screens[0])?.name ?? tab) };
}

export function ScreensPage({ tab }: { tab: string }): VNode {
  const isAdmin = useLive().session.role === "admin";
  const { data, problem, refresh } = useFetched(tab, () => load(tab));
  const [draft, setDraft] = useState(storedDraft);
  const [isAdding, setAdding] = useState(false);
  const [outcome, tell] = useOutcome();
  if (data?.tab !== tab) return <FetchNotice problem={problem} />;
  const { list, screen } = data;

  if (draft && isAdmin) {
    const end = (done?: string): void => {
      setDraft(null);
      if (!done) return;
      tell(done);
      refresh();
      if (draft.name !== screen.name) go(`screens/${draft.name}`);
    };
    return <Editor start={draft} parts={screen.parts} list={list} onEnd={end} />;
  }

  const title = screen.layout.title ?? (screen.file ? screen.name : t.screens.overview);
  const titles = list.screens.map(({ name, title }) => [name, title ?? name] as const);
  const heading = (
    <>
      <h1 class={list.screens.length > 1 ? "unseen" : undefined}>{title}</h1>
      {list.screens.length > 1 && (
        <Tabs page="screens" label={t.screens.tabs} titles={titles} current={screen.name} />
      )}
      {!screen.file && <span class="muted">{t.screens.generated}</span>}
    </>
  );
  const tools = isAdmin && (
    <>
      <button onClick={() => setAdding(true)}>{t.screens.editor.newScreen}</button>
      <button onClick={() => setDraft(beginDraft(screen))}>{t.screens.edit}</button>
    </>
  );
  return (
    <>
      <View key={screen.name} screen={screen} list={list} heading={heading} tools={tools} />
      {isAdding && (
        <NewScreenDialog list={list} onBegin={setDraft} onClose={() => setAdding(false)} />
      )}
      {outcome}
    </>
  );
}
