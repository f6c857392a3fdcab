export const shell = {
  navigation: "Pages",
  more: "More",
  skip: "Skip to the page",
  pages: {
    screens: "Process",
    control: "Control",
    recipes: "Recipes",
    production: "Production",
    delays: "Delays",
    tags: "Tags",
    alarms: "Alarms",
    trend: "Trend",
    reports: "Reports",
    messages: "Messages",
    roster: "Roster",
    log: "Log",
    simulation: "Simulation",
    admin: "Admin",
    account: "Preferences",
  },
  simulated: "SIMULATED",
  simulatedDetail: "No real equipment is connected.",
  clock: (zone: string): string => `Plant time (${zone})`,
  logOut: "Log out",
  logOutFailed: "The server did not answer, so you are still logged in.",
  lost: "Connection to the server lost",
  lostSince: (time: string): string =>
    `Nothing is live since ${time}. Commands are disabled. Reconnecting…`,
  unreachable: "Trying again…",
  alarmsUnknown: "Alarm state unknown",
  crashed: "This page failed, so it shows no values.",
  waitsForServer: "This page will load as soon as the server is back.",
  notLoaded: "This page could not be loaded. The link dropped, or Farwatch has been upgraded.",
  reload: "Reload",
};

export const banner = {
  label: "Most urgent alarm",
  aside: (count: number): string => `${count} set aside`,
  acknowledge: (text: string): string => `Acknowledge: ${text}`,
};

export const horn = {
  states: {
    ready: "Horn on",
    sounding: "Silence",
    silenced: "Silenced",
    blocked: "Sound blocked",
    off: "Horn off",
  },
  details: {
    ready: "The horn will sound for a new alarm.",
    sounding: "Silence the horn until the next new alarm.",
    silenced: "The horn will sound again for the next new alarm.",
    blocked: "The browser blocks sound until the page is touched. Tap to allow it.",
    off: "The horn is switched off in this browser. Tap to switch it on.",
  },
  test: "Test",
};

export const login = {
  title: "Log in",
  name: "Name",
  password: "Password",
  submit: "Log in",
  ended: "Your login has ended, so this page shows no alarms. Log in again.",
  wrong: "The name or password is wrong.",
  wrongCurrent: "The current password is wrong.",
  noAdmin:
    "No admin exists yet. To create one, use the link or the command that Farwatch printed when it started.",
  throttled: (seconds: number): string => `Too many failed attempts. Try again in ${seconds} s.`,
};

export const setup = {
  title: "Create the first admin",
  intro: "This account may see and do everything in this plant.",
  repeat: "Repeat password",
  submit: "Create admin",
  rule: (length: number): string => `At least ${length} characters.`,
  tooShort: (length: number): string => `The password needs at least ${length} characters.`,
  mismatch: "The two passwords differ.",
  noKey: "This link has no key. Open the whole link that Farwatch printed when it started.",
  staleLink:
    "This link has been used, or is from an earlier start. Log in, or use the link printed last.",
  toLogin: "Go to login",
};
