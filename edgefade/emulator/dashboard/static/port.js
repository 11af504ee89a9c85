// Calls to the cluster's port, with the token that the printed address carries.

const KEY = "edgefade-token";
let token = null;

function takeToken() {
  const given = /^#token=(\w+)$/.exec(location.hash)?.[1];
  if (location.hash) history.replaceState(null, "", location.pathname);
  token = given ?? token;
  try {
    if (given) sessionStorage.setItem(KEY, given);
    token = sessionStorage.getItem(KEY);
  } catch {
    // Where storage is blocked, the token lasts until the page is reloaded.
  }
}
takeToken();
addEventListener("hashchange", takeToken);

export const hasToken = () => token !== null;
export const HOW_TO_GET_TOKEN =
  "open the whole address that edgefade up or edgefade run printed, with its #token= part.";

export class Refusal extends Error {
  constructor(status, cause) {
    super(cause);
    this.status = status;
  }
}

export async function call(path, body) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const options = { headers, signal: AbortSignal.timeout(body ? 30000 : 10000) };
  if (body) {
    headers["Content-Type"] = "application/json";
    Object.assign(options, { method: "POST", body: JSON.stringify(body) });
  }
  const response = await fetch(path, options);
  const answer = await response.json();
  if (!response.ok) throw new Refusal(response.status, answer.error.cause);
  return answer;
}
