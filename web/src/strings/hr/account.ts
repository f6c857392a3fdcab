import type * as en from "../en/account";
import { counted } from "./grammar";

export const account: typeof en.account = {
  display: "Ovaj preglednik",
  displayDetail: "Ove postavke čuvaju se u ovom pregledniku, tko god bio prijavljen.",
  preferences: { theme: "Tema", palette: "Boje", language: "Jezik", horn: "Sirena" },
  hints: {
    theme: "„Sustav” prati svijetli ili tamni način rada uređaja.",
    palette: "Mirne boje ističu samo odstupanja. Klasične prikazuju rad zeleno, a kvar crveno.",
    language: "Nazivi i tekstovi iz datoteka postrojenja ostaju kako su napisani.",
    horn: "Oglašava se kod novog alarma i kod prekida veze s poslužiteljem.",
  },
  choices: {
    theme: { system: "Sustav", light: "Svijetla", dark: "Tamna" },
    palette: { calm: "Mirne", classic: "Klasične" },
    language: { browser: "Automatski", en: "English", hr: "Hrvatski" },
    horn: { on: "Uključena", off: "Isključena" },
  },
  login: "Vaša prijava",
  changePassword: "Promijeni lozinku",
  changeDetail: "Bit ćete odjavljeni u svim ostalim preglednicima.",
  oldPassword: "Trenutačna lozinka",
  newPassword: "Nova lozinka",
  changed: "Lozinka je promijenjena.",
};

export const admin: typeof en.admin = {
  views: "Prikazi administracije",
  tabs: { users: "Korisnici", tokens: "Tokeni", files: "Datoteke" },
  role: "Uloga",
  roles: {
    viewer: "Vidi postrojenje, ali ništa ne mijenja.",
    operator: "Daje naredbe, zadaje vrijednosti i potvrđuje alarme.",
    admin: "Uz to uređuje ekrane i granice te upravlja korisnicima i tokenima.",
  },
  noName: "Upišite ime.",
  users: {
    about: "Osobe koje se prijavljuju na ove stranice.",
    none: "Još nema korisnika",
    you: "vi",
    add: "Dodaj korisnika",
    added: (name) => `Dodan je korisnik ${name}.`,
    changeRole: "Uloga",
    changeRoleOf: (name) => `Uloga korisnika ${name}`,
    roleDetail: "Vrijedi odmah, a niža uloga odjavljuje korisnika. Lozinka ostaje ista.",
    setPassword: "Nova lozinka",
    setPasswordOf: (name) => `Nova lozinka korisnika ${name}`,
    passwordDetail: "Tko je drugdje prijavljen starom lozinkom, bit će odjavljen.",
    saved: (name) => `Spremljen je korisnik ${name}.`,
    remove: "Ukloni",
    removeUser: (name) => `Ukloni korisnika ${name}`,
    removeDetail: "Korisnik se odmah odjavljuje. Njegove radnje ostaju u zapisu promjena.",
    removed: (name) => `Uklonjen je korisnik ${name}.`,
  },
  tokens: {
    about: "Token drugom programu omogućuje pristup API-ju.",
    none: "Još nema tokena",
    id: (id) => `oznaka ${id}`,
    create: "Izradi token",
    createDetail: "Njegovi upisi vode se u zapisu promjena pod ovim imenom.",
    created: (name) => `Token za ${name}`,
    once: "Kopirajte ga sada. Više se neće moći prikazati.",
    usage: "Program ga šalje u zaglavlju Authorization: Bearer TOKEN.",
    copy: "Kopiraj",
    copied: "Kopirano",
    copyByHand: "Preglednik ne dopušta stranici kopiranje. Token je označen: kopirajte ga sami.",
    revoke: "Opozovi",
    revokeToken: (name) => `Opozovi token ${name}`,
    revokeDetail: "Programi koji rabe ovaj token odmah gube pristup.",
    revoked: (name) => `Opozvan je token ${name}.`,
  },
  files: {
    reload: "Ponovno učitaj datoteke",
    about:
      "Ponovno čita datoteke postrojenja i primjenjuje ih ako prođu sve provjere. " +
      "Nepromijenjene veze, crpke, alarmi i sekvence rade dalje bez prekida.",
    question: "Primijeniti datoteke kakve su sada na disku? Promjene upravljanja vrijede odmah.",
    confirm: "Provjeri i primijeni",
    applied: "Datoteke su primijenjene",
    changeCount: (count) =>
      count === 0 ? "Nema promjena." : `${counted(count, "promjena", "promjene", "promjena")}:`,
    warnings: "Upozorenja",
    refused: "Ništa nije primijenjeno",
    refusedDetail: "Postrojenje radi kao i prije. Ispravite navedeno i pokušajte ponovno.",
    report: "Izvještaj provjere",
  },
};
