import { useLayoutEffect } from "preact/hooks";

type Action = "save" | "undo" | "redo" | "duplicate" | "remove" | "deselect";

/** `^` stands for Ctrl, or Command. */
const KEYS: Partial<Record<string, Action>> = {
  "^s": "save",
  "^z": "undo",
  "^y": "redo",
  "^d": "duplicate",
  delete: "remove",
  backspace: "remove",
  escape: "deselect",
};

/** The editor's keys. In a field, all but the one that saves are left to the field. */
export function useShortcuts(isOn: boolean, actions: Partial<Record<Action, () => void>>): void {
  useLayoutEffect(() => {
    if (!isOn) return;
    function obey(event: KeyboardEvent): void {
      const isTyping = event.target instanceof Element && event.target.matches("input, select");
      const name = KEYS[`${event.ctrlKey || event.metaKey ? "^" : ""}${event.key.toLowerCase()}`];
      const action = name && actions[name === "undo" && event.shiftKey ? "redo" : name];
      if (!action || (isTyping && name !== "save")) return;
      event.preventDefault();
      action();
    }
    addEventListener("keydown", obey);
    return () => removeEventListener("keydown", obey);
  });
}
