import type { VNode } from "preact";
import { useContext } from "preact/hooks";
import type { DrawnElement, ScreenSymbol, SymbolKey } from "../../api/screens";
import type { Block } from "../../api/types";
import { BlocksContext } from "../../control/blocks";
import { showDuration } from "../../format/duration";
import { dotted } from "../../format/text";
import { t } from "../../strings";
import { SelectField } from "../../ui/fields";
import type { Placed } from "../place";
import { useScene } from "../scene";
import { ListField, PairField, TableField } from "./compoundFields";
import {
  NumberInput,
  suggestDevices,
  suggestFrom,
  suggestTags,
  TextInput,
  type Suggest,
} from "./inputs";

const PERIODS = [60, 300, 900, 1800, 3600, 7200, 14_400, 28_800, 43_200, 86_400, 604_800];
const BLOCKS: Partial<Record<string, Block["kind"][]>> = {
  machine: ["motor", "valve"],
  sequence: ["sequence"],
  value: ["motor", "valve", "group", "pid", "sequence"],
};

interface Props {
  symbol: Placed;
  name: SymbolKey;
  /** The drawings that it can show. */
  files: readonly string[];
  onKeys: (keys: Partial<ScreenSymbol>) => void;
}

function idsOf(element: DrawnElement | string | undefined): string[] {
  return typeof element === "object"
    ? [element.attributes.id ?? [], ...element.children.map(idsOf)].flat()
    : [];
}

/** The field for one key of a symbol. */
export function KeyField({ symbol, name, files, onKeys }: Props): VNode {
  const { list, find, parts } = useScene();
  const blocks = useContext(BlocksContext).data ?? [];
  const words = t.screens.editor;
  const label = words.keys[name];
  const set = (value: unknown): void => onKeys({ [name]: value });
  const text = (value: string | undefined, suggest?: Suggest): VNode => (
    <TextInput
      label={label}
      value={value ?? ""}
      suggest={suggest}
      onText={(typed) => set((suggest ? typed.trim() : typed) || undefined)}
    />
  );
  const choice = (value: unknown, options: [unknown, string][]): VNode => {
    // What the file says stays on offer, even if the editor would not propose it.
    const own =
      value === undefined || options.some(([one]) => one === value)
        ? []
        : [[value, JSON.stringify(value)] as const];
    const all = [[undefined, words.unset] as const, ...options, ...own];
    return (
      <SelectField
        label={label}
        value={String(all.findIndex(([one]) => one === value))}
        options={all.map(([, title], at) => [String(at), title] as const)}
        onChange={(at) => set(all[Number(at)]?.[0])}
      />
    );
  };
  const switched: [boolean, string][] = [
    [true, t.bool.on],
    [false, t.bool.off],
  ];

  switch (name) {
    case "label":
    case "on":
    case "off":
      return text(symbol[name]);
    case "tag":
    case "fault":
    case "lift":
    case "load":
      return text(symbol[name], suggestTags);
    case "device":
      return text(symbol.device, suggestDevices);
    case "file":
      return text(symbol.file, suggestFrom(files));
    case "block": {
      const fitting = blocks.filter(({ kind }) => BLOCKS[symbol.family]?.includes(kind));
      return choice(
        symbol.block,
        fitting.map((block) => [block.name, dotted(block.name, block.description)]),
      );
    }
    case "facing":
      return choice(symbol.facing, Object.entries(words.facings));
    case "screen":
      return choice(
        symbol.screen,
        list.screens.map((screen) => [screen.name, screen.title ?? screen.name]),
      );
    case "page":
      return choice(
        symbol.page,
        Object.entries(t.shell.pages).filter(([page]) => list.pages.includes(page)),
      );
    case "period":
      return choice(
        symbol.period,
        [...new Set([...PERIODS, symbol.period ?? 60])].map((seconds) => [
          seconds,
          showDuration(seconds),
        ]),
      );
    case "alert":
      return choice(symbol.alert, switched);
    case "invert":
    case "momentary":
      return (
        <label class="tick-box">
          <input
            type="checkbox"
            checked={symbol[name] === true}
            onChange={({ currentTarget }) => set(currentTarget.checked || undefined)}
          />
          {label}
        </label>
      );
    case "value": {
      const { type = "bool", choices } = find(symbol.tag)?.tag ?? {};
      if (type === "bool" || choices)
        return choice(symbol.value, choices?.map((one) => [one, one]) ?? switched);
      if (type === "text") return text(symbol.value?.toString());
      return (
        <NumberInput
          label={label}
          value={typeof symbol.value === "number" ? symbol.value : undefined}
          onNumber={set}
        />
      );
    }
    case "range":
    case "normal":
    case "lift_range":
      return <PairField label={label} value={symbol[name]} onValue={set} />;
    case "tags":
    case "marks":
    case "related":
      return <ListField label={label} value={symbol[name]} onValue={set} />;
    case "switches":
      return (
        <TableField
          label={label}
          value={symbol.switches}
          columns={[words.keys.tag, words.percent]}
          suggest={suggestTags}
          isNumeric
          onValue={set}
        />
      );
    case "bind":
      return (
        <TableField
          label={label}
          value={symbol.bind}
          columns={[words.element, words.keys.tag]}
          suggest={suggestFrom(idsOf(parts.drawings[symbol.file ?? ""]))}
          onValue={set}
        />
      );
  }
}
