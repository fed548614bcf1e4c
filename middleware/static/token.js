// The bearer token of a server whose reads are guarded. It is kept for this tab only, never in the address.

import { byId } from "./dom.js";

const KEY = `xreconrank token ${location.pathname}`;
let token = storage()?.getItem(KEY);
let asking = null;

function storage() {
  try {
    return sessionStorage;
  } catch {
    return null; // The browser blocks site data.
  }
}

export const savedToken = () => token;

/** Whether the user gave a token in place of `refused`. Requests that fail together share one dialog. */
export function askForToken(refused) {
  asking ??= new Promise((resolve) => {
    const dialog = byId("token");
    const field = dialog.querySelector("input");
    byId("token-hint").textContent = refused
      ? "The server refused that token. Try again."
      : "Ask whoever runs it. The token is kept until you close this tab.";
    field.value = dialog.returnValue = "";
    dialog.onclose = () => {
      asking = null;
      if (dialog.returnValue) {
        token = field.value.trim();
        storage()?.setItem(KEY, token);
      }
      resolve(Boolean(dialog.returnValue));
    };
    dialog.showModal();
  });
  return asking;
}
