import { Refusal } from "../api/http";
import { getTag } from "../api/tags";
import type { Tag } from "../api/types";
import { getMarks, type AlarmMarks } from "../api/trends";
import { t } from "../strings";
import { canTrend, inRfc3339, type Choice, type Span } from "./choice";
import { followTrack, loadTrack, type Track } from "./track";

export interface Line extends Track {
  tag: Tag;
  /** Its place in the choice, which picks its colour. */
  index: number;
}

export interface Undrawable {
  name: string;
  why: string;
}

export interface Trend {
  choice: Choice;
  lines: Line[];
  undrawable: Undrawable[];
  /** What has been loaded of all lines. */
  span: Span;
  alarms: AlarmMarks;
}

const NO_MARKS: AlarmMarks = { marks: [], more: false };

/** Thinning keeps up to four samples of each stretch, which makes a stretch about one pixel. */
export function pointsWanted(): number {
  return 4 * Math.min(Math.max(innerWidth - 100, 250), 1000);
}

async function loadLine(choice: Choice, index: number, old?: Line): Promise<Line | Undrawable> {
  const name = choice.names[index] ?? "";
  try {
    const tag = old?.tag ?? (await getTag(name));
    if (!canTrend(tag)) {
      return { name, why: tag.type === "text" ? t.trend.isText : t.trend.notRecorded };
    }
    const track = choice.zoom
      ? loadTrack(name, choice.zoom, pointsWanted())
      : followTrack(name, choice.length, pointsWanted(), old);
    return { tag, index, ...(await track) };
  } catch (error) {
    // An old link may name a tag that is gone; the others are still worth drawing.
    if (error instanceof Refusal && error.status === 404) return { name, why: t.trend.noSuchTag };
    throw error;
  }
}

/** `old` is the last answer for the same choice, which a live trend then only extends. */
export async function loadTrend(choice: Choice, old?: Trend): Promise<Trend> {
  const results = await Promise.all(
    choice.names.map((_, index) => {
      const before = old?.lines.find((line) => line.index === index);
      return loadLine(choice, index, before);
    }),
  );
  const lines = results.filter((result) => "steps" in result);
  const to = lines.length ? Math.min(...lines.map((line) => line.to)) : 0;
  const span = { from: choice.zoom?.from ?? to - choice.length, to };
  const about = choice.marks === "all" ? undefined : lines.map((line) => line.tag.name);
  const hasMarks = choice.marks !== "none" && lines.length > 0 && span.from < span.to;
  return {
    choice,
    lines,
    undrawable: results.filter((result) => "why" in result),
    span,
    alarms: hasMarks ? await getMarks(inRfc3339(span), about) : NO_MARKS,
  };
}
