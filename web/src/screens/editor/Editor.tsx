import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import {
  deleteScreen,
  type Finding,
  type Parts,
  type ScreenList,
  type ScreenSymbol,
} from "../../api/screens";
import { t } from "../../strings";
import { FormDialog } from "../../ui/FormDialog";
import { bounds, clamp, MAX_CELLS, type Box } from "../place";
import { SceneContext, useSceneOf, type Actions } from "../scene";
import { Sheet } from "../Sheet";
import { useRoom } from "../useRoom";
import { storeDraft, useDraft, type Draft } from "./draft";
import { add, freshName, removePipe, removeSymbol } from "./edits";
import { Findings } from "./Findings";
import { Handles, type Selection } from "./Handles";
import { CountMistake, TextInput } from "./inputs";
import { PipeFields, SymbolFields } from "./Inspector";
import { Palette } from "./Palette";
import { useSaving } from "./Saving";
import { useChecked } from "./useChecked";
import { useShortcuts } from "./useShortcuts";
import "./editor.css";

const NO_ACTIONS: Actions = { open() {}, write() {}, tell() {} };
/** Free cells beyond the last symbol, to move things into. */
const MARGIN = 8;

/** A drag by touch moves no focus, and a number that is typed on would undo it. */
function leaveField(): void {
  if (document.activeElement instanceof HTMLInputElement) document.activeElement.blur();
}

interface Props {
  start: Draft;
  parts: Parts;
  list: ScreenList;
  /** With what was done, unless the draft was given up. */
  onEnd: (done?: string) => void;
}

export function Editor({ start, parts, list, onEnd }: Props): VNode {
  const editing = useDraft(start);
  const { draft, isChanged, edit, undo, redo } = editing;
  const { layout } = draft;
  const checked = useChecked(draft, parts);
  const scene = useSceneOf(layout, checked.parts, list, NO_ACTIONS);
  const [selection, setSelection] = useState<Selection>(null);
  const [pipeFrom, setPipeFrom] = useState<string | null>(null);
  const [question, setQuestion] = useState<"discard" | "delete" | null>(null);
  const [revealed, reveal] = useState<{ name: string } | null>(null);
  const board = useRef<HTMLDivElement>(null);
  const words = t.screens.editor;

  const end = (done?: string): void => {
    storeDraft(null);
    onEnd(done);
  };
  const saving = useSaving(editing, () => end(words.saved));
  const [mistakes, setMistakes] = useState(0);
  const canSave = (isChanged || draft.revision === null) && mistakes === 0;

  // The scale is that of the screen as it was opened, or it would change under a drag.
  const { width, height } = useRoom(board);
  const extent = bounds([{ x: 0, y: 0, w: 1, h: 1 }, ...scene.symbols]);
  const [firstWidth] = useState(extent.w);
  const cell = clamp(width / firstWidth, 14.5, 20);
  const across = (used: number, seen: number): number =>
    Math.min(MAX_CELLS, Math.max(used + MARGIN, Math.floor(seen / cell)));
  const window = { x: 0, y: 0, w: across(extent.w, width), h: across(extent.h, height) };
  const seen = (): Box => {
    const {
      scrollLeft = 0,
      scrollTop = 0,
      clientWidth = 0,
      clientHeight = 0,
    } = board.current ?? {};
    const cells = (pixels: number): number => Math.round(pixels / cell);
    return {
      x: cells(scrollLeft),
      y: cells(scrollTop),
      w: cells(clientWidth),
      h: cells(clientHeight),
    };
  };

  const symbol =
    selection?.list === "symbols"
      ? scene.symbols.find(({ name }) => name === selection.name)
      : undefined;
  const pipe =
    selection?.list === "pipes"
      ? layout.pipes.find(({ name }) => name === selection.name)
      : undefined;

  function select(next: Selection): void {
    setPipeFrom(null);
    if (!pipeFrom || next?.list !== "symbols" || next.name === pipeFrom) return setSelection(next);
    const name = freshName(`to_${next.name}`.slice(0, 90), layout.pipes);
    edit({ ...layout, pipes: [...layout.pipes, { name, from: pipeFrom, to: next.name }] });
    setSelection({ list: "pipes", name });
  }
  function show(name: string): void {
    setSelection({ list: "symbols", name });
    reveal({ name });
  }
  function insert(like: Omit<ScreenSymbol, "at">): void {
    const name = freshName(like.name.replace(/(?<=\D)\d+$/, ""), layout.symbols);
    edit(add(layout, list.kinds, { ...like, name }, seen()));
    show(name);
  }
  const duplicate = (): void =>
    layout.symbols.filter(({ name }) => name === symbol?.name).forEach(insert);
  function remove(): void {
    if (selection)
      edit((selection.list === "symbols" ? removeSymbol : removePipe)(layout, selection.name));
    select(null);
    board.current?.focus();
  }
  function goTo({ about }: Finding): void {
    if (layout.symbols.some(({ name }) => name === about)) show(about ?? "");
    else if (about) setSelection({ list: "pipes", name: about });
  }

  useLayoutEffect(() => {
    if (revealed)
      board.current
        ?.querySelector<HTMLElement>(`[data-handle="${CSS.escape(revealed.name)}"]`)
        ?.focus();
  }, [revealed]);
  useEffect(() => void board.current?.focus({ preventScroll: true }), []);
  useShortcuts(!question && !saving.pending, {
    save: () => canSave && saving.save(),
    undo,
    redo,
    duplicate,
    remove,
    deselect: () => select(null),
  });

  return (
    <SceneContext.Provider value={scene}>
      <div class="toolbar screen-bar">
        <h1>{words.editing(layout.title ?? draft.name)}</h1>
        <div class="actions">
          <button disabled={!undo} onClick={undo}>
            {words.undo}
          </button>
          <button disabled={!redo} onClick={redo}>
            {words.redo}
          </button>
          <button onClick={() => (isChanged ? setQuestion("discard") : end())}>{t.cancel}</button>
          <button
            class="primary"
            disabled={!canSave}
            title={mistakes > 0 ? words.correctFirst : undefined}
            aria-busy={saving.pending}
            onClick={saving.save}
          >
            {t.save}
          </button>
        </div>
      </div>
      {saving.notice}
      <div class="screen-editor" style={{ "--room": `${height}px` }} inert={saving.pending}>
        <div ref={board} class="board" tabIndex={-1} onPointerDownCapture={leaveField}>
          <Sheet window={window} cell={cell} symbols={scene.symbols}>
            <Handles
              {...{ window, cell, layout, selection, edit }}
              faulty={checked.findings.filter(({ error }) => error).map(({ about }) => about)}
              isPicking={pipeFrom !== null}
              onSelect={select}
            />
          </Sheet>
        </div>
        <aside class="card inspector" aria-label={words.inspector}>
          {symbol || pipe ? (
            <>
              <header>
                <h2>
                  {symbol ? t.screens.kinds[symbol.symbol] : words.pipe}{" "}
                  <small>{selection?.name}</small>
                </h2>
                <button onClick={() => select(null)}>{words.done}</button>
              </header>
              <div class="commands">
                {symbol && (
                  <button
                    aria-pressed={pipeFrom !== null}
                    onClick={() => setPipeFrom(pipeFrom ? null : symbol.name)}
                  >
                    {words.layPipe}
                  </button>
                )}
                {symbol && <button onClick={duplicate}>{words.duplicate}</button>}
                <button onClick={remove}>{words.delete}</button>
              </div>
              {pipeFrom && <p role="status">{words.pickEnd}</p>}
            </>
          ) : (
            <h2>{words.add}</h2>
          )}
          <Findings findings={checked.findings} onPick={goTo} />
          {symbol && (
            <CountMistake.Provider value={(change) => setMistakes((count) => count + change)}>
              <SymbolFields
                key={symbol.name}
                {...{ layout, edit, symbol }}
                files={checked.files}
                onSelect={select}
              />
            </CountMistake.Provider>
          )}
          {pipe && <PipeFields key={pipe.name} {...{ layout, edit, pipe }} />}
          {!symbol && !pipe && (
            <>
              <Palette
                onAdd={({ name, needs }) =>
                  insert({
                    name,
                    symbol: name,
                    label: needs.includes("label") ? t.screens.kinds[name] : undefined,
                  })
                }
              />
              <TextInput
                label={words.title}
                value={layout.title ?? ""}
                onText={(title) => edit({ ...layout, title: title || undefined }, "title")}
              />
              {draft.revision !== null && (
                <button onClick={() => setQuestion("delete")}>{words.deleteScreen}</button>
              )}
            </>
          )}
          <small class="shortcuts">{words.shortcuts}</small>
        </aside>
      </div>
      {question && (
        <FormDialog
          {...words.questions[question]}
          request={async () => {
            if (question === "delete") await deleteScreen(draft.name, draft.revision ?? "");
            end(question === "delete" ? words.deleted : undefined);
          }}
          onClose={() => setQuestion(null)}
        />
      )}
    </SceneContext.Provider>
  );
}
