import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Pair } from "../../api/screens";
import { t } from "../../strings";
import { isSame } from "./edits";
import { Mistake, NumberInput, suggestTags, TextInput, type Suggest } from "./inputs";

function Rows({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    <fieldset class="field rows">
      <legend>{label}</legend>
      {children}
    </fieldset>
  );
}

/** What is typed in several fields. While it `isHalfDone`, the layout keeps the value that it had. */
function useUnfinished<Typed, Value>(
  value: Value,
  toTyped: (value: Value) => Typed,
  toValue: (typed: Typed) => Value,
  onValue: (value: Value) => void,
  isHalfDone: (typed: Typed) => boolean = () => false,
): [Typed, (typed: Typed) => void] {
  const [own, setOwn] = useState<{ typed: Typed; value: Value } | null>(null);
  return [
    // An undo changes the value from outside.
    own && isSame(own.value, value) ? own.typed : toTyped(value),
    (typed) => {
      const next = isHalfDone(typed) ? value : toValue(typed);
      setOwn({ typed, value: next });
      onValue(next);
    },
  ];
}

interface FieldProps<Value> {
  label: string;
  value: Value | undefined;
  onValue: (value: Value | undefined) => void;
}

const lacksAnEnd = ([low, high]: (number | undefined)[]): boolean =>
  (low === undefined) !== (high === undefined);

export function PairField({ label, value, onValue }: FieldProps<Pair>): VNode {
  const [[low, high], type] = useUnfinished<(number | undefined)[], Pair | undefined>(
    value,
    (pair) => pair ?? [],
    ([first, second]) =>
      first === undefined || second === undefined ? undefined : [first, second],
    onValue,
    lacksAnEnd,
  );
  return (
    <Rows label={label}>
      <NumberInput
        isBare
        label={`${label}: ${t.filters.from}`}
        value={low}
        onNumber={(next) => type([next, high])}
      />
      <NumberInput
        isBare
        label={`${label}: ${t.filters.to}`}
        value={high}
        onNumber={(next) => type([low, next])}
      />
      {lacksAnEnd([low, high]) && <Mistake>{t.screens.editor.bothEnds}</Mistake>}
    </Rows>
  );
}

/** There is always an empty row at the end, and a row that is emptied is left out. */
export function ListField({ label, value, onValue }: FieldProps<string[]>): VNode {
  const [names, type] = useUnfinished<string[], string[] | undefined>(
    value,
    (list) => list ?? [],
    (typed) => (typed.some(Boolean) ? typed.filter(Boolean) : undefined),
    onValue,
  );
  const rows = names.at(-1) === "" ? names : [...names, ""];
  return (
    <Rows label={label}>
      {rows.map((name, at) => (
        <div key={at} class="entire">
          <TextInput
            isBare
            label={`${label} ${at + 1}`}
            value={name}
            suggest={suggestTags}
            onText={(text) => type(rows.with(at, text.trim()))}
          />
        </div>
      ))}
    </Rows>
  );
}

type Cell = string | number;
type Row = [key: string, value: Cell | undefined];

export function TableField(
  props: FieldProps<Record<string, Cell>> & {
    columns: string[];
    suggest: Suggest;
    isNumeric?: boolean;
  },
): VNode {
  const { label, columns } = props;
  const complete = (typed: Row[]): [string, Cell][] =>
    typed.flatMap(([key, cell]) => (key && cell !== undefined ? [[key, cell]] : []));
  const lacksANumber = (typed: Row[]): boolean =>
    props.isNumeric === true && typed.some(([key, cell]) => key && cell === undefined);
  const [typed, type] = useUnfinished<Row[], Record<string, Cell> | undefined>(
    props.value,
    (table) => Object.entries(table ?? {}),
    (rows) => (complete(rows).length > 0 ? Object.fromEntries(complete(rows)) : undefined),
    props.onValue,
    lacksANumber,
  );
  const rows: Row[] = typed.at(-1)?.[0] === "" ? typed : [...typed, ["", undefined]];
  return (
    <Rows label={label}>
      {columns.map((column) => (
        <small key={column}>{column}</small>
      ))}
      {rows.flatMap(([key, cell], at) => {
        const [first = "", second = ""] = columns.map((column) => `${label} ${at + 1}: ${column}`);
        const setCell = (next: Cell | undefined): void => type(rows.with(at, [key, next]));
        return [
          <TextInput
            key={first}
            isBare
            label={first}
            value={key}
            suggest={props.suggest}
            onText={(text) => type(rows.with(at, [text.trim(), cell]))}
          />,
          props.isNumeric ? (
            <NumberInput
              key={second}
              isBare
              label={second}
              value={typeof cell === "number" ? cell : undefined}
              onNumber={setCell}
            />
          ) : (
            <TextInput
              key={second}
              isBare
              label={second}
              value={String(cell ?? "")}
              suggest={suggestTags}
              onText={(text) => setCell(text.trim() || undefined)}
            />
          ),
        ];
      })}
      {lacksANumber(typed) && <Mistake>{t.screens.editor.eachNumber}</Mistake>}
    </Rows>
  );
}
