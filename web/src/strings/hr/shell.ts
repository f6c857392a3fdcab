import type * as en from "../en/shell";
import { counted } from "./grammar";

export const shell: typeof en.shell = {
  navigation: "Stranice",
  more: "Više",
  skip: "Preskoči na sadržaj",
  pages: {
    screens: "Proces",
    control: "Upravljanje",
    recipes: "Recepture",
    production: "Proizvodnja",
    delays: "Zastoji",
    tags: "Varijable",
    alarms: "Alarmi",
    trend: "Trendovi",
    reports: "Izvještaji",
    messages: "Poruke",
    roster: "Dežurstva",
    log: "Dnevnik",
    simulation: "Simulacija",
    admin: "Administracija",
    account: "Postavke",
  },
  simulated: "SIMULACIJA",
  simulatedDetail: "Nije spojena nikakva stvarna oprema.",
  clock: (zone) => `Vrijeme postrojenja (${zone})`,
  logOut: "Odjava",
  logOutFailed: "Poslužitelj nije odgovorio, pa ste još prijavljeni.",
  lost: "Veza s poslužiteljem je prekinuta",
  lostSince: (time) => `Ništa nije uživo od ${time}. Naredbe su onemogućene. Ponovno spajanje…`,
  unreachable: "Novi pokušaj…",
  alarmsUnknown: "Stanje alarma nije poznato",
  crashed: "Na ovoj je stranici došlo do greške, pa ne prikazuje vrijednosti.",
  waitsForServer: "Stranica će se učitati čim se poslužitelj javi.",
  notLoaded: "Stranicu nije moguće učitati. Veza je pukla ili je Farwatch nadograđen.",
  reload: "Učitaj ponovno",
};

export const banner: typeof en.banner = {
  label: "Najhitniji alarm",
  aside: (count) => counted(count, "izdvojen", "izdvojena", "izdvojenih"),
  acknowledge: (text) => `Potvrdi: ${text}`,
};

export const horn: typeof en.horn = {
  states: {
    ready: "Sirena uklj.",
    sounding: "Utišaj",
    silenced: "Utišana",
    blocked: "Zvuk blokiran",
    off: "Sirena isklj.",
  },
  details: {
    ready: "Sirena će se oglasiti kod novog alarma.",
    sounding: "Utišaj sirenu do sljedećeg novog alarma.",
    silenced: "Sirena će se ponovno oglasiti kod sljedećeg novog alarma.",
    blocked: "Preglednik blokira zvuk dok se stranica ne dodirne. Dodirnite da ga dopustite.",
    off: "Sirena je u ovom pregledniku isključena. Dodirnite da je uključite.",
  },
  test: "Iskušaj",
};

export const login: typeof en.login = {
  title: "Prijava",
  name: "Ime",
  password: "Lozinka",
  submit: "Prijavi se",
  ended: "Vaša je prijava završila pa ova stranica ne prikazuje alarme. Prijavite se ponovno.",
  wrong: "Ime ili lozinka nisu točni.",
  wrongCurrent: "Trenutačna lozinka nije točna.",
  noAdmin:
    "Još nema administratora. Upotrijebite poveznicu ili naredbu koju je Farwatch ispisao pri pokretanju.",
  throttled: (seconds) => `Previše neuspjelih pokušaja. Pokušajte ponovno za ${seconds} s.`,
};

export const setup: typeof en.setup = {
  title: "Izrada prvog administratora",
  intro: "Ovaj račun smije vidjeti i činiti sve u ovom postrojenju.",
  repeat: "Ponovite lozinku",
  submit: "Izradi administratora",
  rule: (length) => `Najmanje ${counted(length, "znak", "znaka", "znakova")}.`,
  tooShort: (length) =>
    `Lozinka mora imati najmanje ${counted(length, "znak", "znaka", "znakova")}.`,
  mismatch: "Lozinke se ne podudaraju.",
  noKey: "Poveznica nema ključ. Otvorite cijelu poveznicu koju je Farwatch ispisao pri pokretanju.",
  staleLink:
    "Ova je poveznica već iskorištena ili je od ranijeg pokretanja. Prijavite se ili otvorite posljednju ispisanu.",
  toLogin: "Idi na prijavu",
};
