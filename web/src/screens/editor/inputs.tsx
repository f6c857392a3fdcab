import { createContext, type VNode } from "preact";
import { useContext, useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { findTags } from "../../api/tags";
import { showValue } from "../../format/value";
import { parseInput } from "../../tags/parseInput";
import { t } from "../../strings";
import { useDebounced } from "../../ui/useDebounced";

export type Suggestion = { value: string; label?: string | null };
export type Suggest = (text: string) => Promise<Suggestion[]>;

const SUGGESTED = 30;

export const suggestTags: Suggest = async (text) =>
  (await findTags(text, 0, SUGGESTED)).tags.map(({ name, description }) => ({
    value: name,
    label: description,
  }));

export const suggestDevices: Suggest = async (text) =>
  (await suggestTags(`${text} .online`)).flatMap(({ value }) =>
    value.endsWith(".online") ? { value: value.slice(0, -".online".length) } : [],
  );

export const suggestFrom =
  (values: readonly string[]): Suggest =>
  () =>
    Promise.resolve(values.map((value) => ({ value })));

/** Is told of each mistake that appears (1) or goes (-1). */
export const CountMistake = createContext<(change: number) => void>(() => {});

/** Nothing can be saved while one is shown. */
export function Mistake({ children }: { children: string }): VNode {
  const count = useContext(CountMistake);
  useLayoutEffect(() => {
    count(1);
    return () => count(-1);
  }, []);
  return <small class="mistake entire">{children}</small>;
}

interface TextProps {
  label: string;
  value: string;
  /** It is in a row, whose heading says what it is. */
  isBare?: boolean;
  isNumber?: boolean;
  suggest?: Suggest;
  /** Takes the text at each key, or says what is wrong with it. */
  onText: (text: string) => string | void;
  onLeave?: () => void;
}

/** It shows what was typed until it is left, so that half a number is not tidied away. */
export function TextInput(props: TextProps): VNode {
  const { label, value, isBare, isNumber, suggest, onText, onLeave } = props;
  const id = useId();
  const [typed, setTyped] = useState<string | null>(null);
  const [mistake, setMistake] = useState<string | null>(null);
  const [isFocused, setFocused] = useState(false);
  const [suggestions, setSuggestions] = useState<Suggestion[]>([]);
  const search = useDebounced(typed ?? "");

  useEffect(() => {
    let isWanted = true;
    // Without suggestions the field still works, and the check reports a wrong name.
    if (isFocused)
      suggest?.(search).then(
        (found) => isWanted && setSuggestions(found),
        () => setSuggestions([]),
      );
    return () => void (isWanted = false);
  }, [search, isFocused]);

  return (
    <div class="field">
      {!isBare && <label for={id}>{label}</label>}
      <input
        id={id}
        aria-label={isBare ? label : undefined}
        aria-invalid={mistake !== null}
        list={suggest && `${id}-list`}
        inputMode={isNumber ? "decimal" : undefined}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={typed ?? value}
        onInput={({ currentTarget }) => {
          setTyped(currentTarget.value);
          setMistake(onText(currentTarget.value) ?? null);
        }}
        onFocus={() => setFocused(true)}
        onBlur={() => {
          setFocused(false);
          onLeave?.();
          if (!mistake) setTyped(null);
        }}
      />
      {suggest && (
        <datalist id={`${id}-list`}>
          {suggestions.map((one) => (
            <option key={one.value} value={one.value}>
              {one.label}
            </option>
          ))}
        </datalist>
      )}
      {mistake && <Mistake>{mistake}</Mistake>}
    </div>
  );
}

interface NumberProps extends Pick<TextProps, "label" | "isBare"> {
  value: number | undefined;
  /** With them, it must be a whole number. */
  limits?: [number, number];
  /** `undefined` when the field is emptied. */
  onNumber: (value: number | undefined) => void;
}

export function NumberInput({ value, limits, onNumber, ...props }: NumberProps): VNode {
  // Each key acts on the layout as it was before the first, so "250" leaves no trace of "25".
  const start = useRef<Pick<NumberProps, "value" | "onNumber"> | null>(null);

  function parse(text: string): number | undefined | { problem: string } {
    if (text.trim() === "" && !limits) return undefined;
    const parsed = parseInput(text, { type: "number", limits: limits ?? null });
    if ("problem" in parsed) return parsed;
    const number = Number(parsed.json);
    return limits && !Number.isInteger(number) ? { problem: t.screens.editor.wholeCells } : number;
  }
  function read(text: string): string | void {
    const before = (start.current ??= { value, onNumber });
    const parsed = parse(text);
    if (typeof parsed !== "object") return before.onNumber(parsed);
    before.onNumber(before.value);
    return parsed.problem;
  }
  // A phone's number pad has no minus.
  return (
    <TextInput
      {...props}
      isNumber={Boolean(limits)}
      value={value === undefined ? "" : showValue(value)}
      onText={read}
      onLeave={() => (start.current = null)}
    />
  );
}
