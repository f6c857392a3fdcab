import { Stored } from "../account/stored";

/**
 * New each time a tab finds itself logged in, and empty once the user has logged out. It is kept, so that
 * a panel that restarts still knows that it should be watching, and so that a browser's tabs agree.
 */
export const lastLogin = new Stored("farwatch.login", (found) =>
  typeof found === "string" ? found : "",
);
