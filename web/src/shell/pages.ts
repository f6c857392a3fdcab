const PAGE_NAMES = ["control", "tags", "alarms", "trend", "log", "simulation"] as const;
export type PageName = (typeof PAGE_NAMES)[number];

interface Plant {
  simulated: boolean;
  /** Unknown until the server has answered. */
  hasBlocks: boolean | undefined;
}

export function offeredPages({ simulated, hasBlocks }: Plant): PageName[] {
  return PAGE_NAMES.filter(
    (name) => (name !== "control" || hasBlocks) && (name !== "simulation" || simulated),
  );
}

/** The page asked for, or else the plant's first. Null while it is not known which that is. */
export function choosePage(asked: string, plant: Plant): PageName | null {
  const possible = offeredPages({ ...plant, hasBlocks: plant.hasBlocks ?? true });
  const page = possible.find((name) => name === asked);
  if (page) return page;
  if (plant.hasBlocks === undefined) return null;
  return plant.hasBlocks ? "control" : "tags";
}
