import type { VNode } from "preact";
import type { Counts, LinkHealth } from "../../api/links";
import { writeTag } from "../../api/tags";
import { showPeriod } from "../../format/duration";
import { showCount } from "../../format/number";
import { dotted } from "../../format/text";
import { useMayOperate } from "../../live/context";
import { t } from "../../strings";
import { ActionButton } from "../../ui/ActionButton";
import { DeviceState } from "./DeviceState";

interface Props {
  link: LinkHealth;
  isCurrent: boolean;
  onChange: () => void;
}

export function DeviceTable({ link, isCurrent, onChange }: Props): VNode {
  const words = t.diagnostics;
  const mayOperate = useMayOperate();
  return (
    <table class="devices">
      <thead>
        <tr>
          <th>{words.device}</th>
          <th class="device-state">{words.state}</th>
          {Object.values(words.counts).map((title) => (
            <th key={title} class="count">
              {title}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {link.devices.map((device) => (
          <tr key={device.name} data-device={device.name}>
            <td class="device-name">
              <strong>{device.name}</strong>
              <small>
                {dotted(
                  device.unit_id !== null && words.unit(device.unit_id),
                  words.every(showPeriod(device.poll)),
                )}
              </small>
            </td>
            <td class="device-state">
              <div class="actions">
                <DeviceState device={device} />
                {device.call && (
                  <span class="muted">{words.callStates[device.call] ?? device.call}</span>
                )}
                {device.watched !== null && mayOperate && (
                  <ActionButton
                    label={device.watched ? undefined : words.watchDevice(device.name)}
                    disabled={!isCurrent}
                    request={async () =>
                      void (await writeTag(`${device.name}.watch`, String(!device.watched)))
                    }
                    onSettled={onChange}
                  >
                    {device.watched ? words.hangUp : words.watch}
                  </ActionButton>
                )}
              </div>
              {device.problem && <small>{device.problem}</small>}
            </td>
            <CountCells counts={device.statistics} />
          </tr>
        ))}
        {link.devices.length > 1 && (
          <tr>
            <td class="device-name" colSpan={2}>
              {words.wholeLink}
            </td>
            <CountCells counts={link.statistics} />
          </tr>
        )}
      </tbody>
    </table>
  );
}

function CountCells({ counts }: { counts: Counts }): VNode {
  const words = t.diagnostics;
  const failures = (count: number): VNode => (
    <>
      {showCount(count)}
      {count > 0 && <small>{words.share((100 * count) / counts.requests)}</small>}
    </>
  );
  const cells = [
    showCount(counts.requests),
    ...[counts.timeouts, counts.crc_errors, counts.exceptions].map(failures),
    words.bytes(counts.noise),
    counts.reply_time === null ? t.noValue : words.milliseconds(counts.reply_time),
  ];
  return (
    <>
      {Object.values(words.counts).map((title, at) => (
        <td key={title} class="count" data-title={title}>
          {cells[at]}
        </td>
      ))}
    </>
  );
}
