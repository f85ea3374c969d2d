const API = new URLSearchParams(location.search).get("api") ?? "http://127.0.0.1:8080/api";
// The sample directory's administrator. A real page would ask the user to log in.
const LOGIN = `Basic ${btoa("kvaughan:bribery")}`;
const MOST_TRIES = 3;

const [list, more, editor, title, message] = ["users", "more", "editor", "title", "message"].map((id) =>
  document.getElementById(id),
);
/** Each input is named after the field that it edits. */
const inputs = [...editor.querySelectorAll("input")];
/** The user as last read, and the ETag that came with it. */
let current;
let cookie = "";

async function send(method, path, { body, headers } = {}) {
  const response = await fetch(API + path, {
    method,
    headers: { Authorization: LOGIN, ...(body && { "Content-Type": "application/json" }), ...headers },
    body: body && JSON.stringify(body),
  });
  const json = await response.json();
  if (!response.ok) throw Object.assign(new Error(`${json.code} ${json.reason}`), { status: response.status });
  return { json, etag: response.headers.get("ETag") };
}

const pathOf = (user) => `/users/${encodeURIComponent(user._id)}`;
const nameOf = (user) => user.displayName?.[0] ?? user._id;
// LDAP lets most attributes have several values, and the field is then an array.
const valuesOf = (user, input) => [input.name.split("/").reduce((part, name) => part?.[name], user) ?? []].flat();
const valueOf = (user, input) => valuesOf(user, input)[0] ?? "";
const editedInputs = () => inputs.filter((input) => input.value !== valueOf(current.json, input));

/** Make this the current revision, and fill in every input but those to keep. */
function show(answer, keep = []) {
  current = answer;
  title.textContent = nameOf(answer.json);
  for (const input of inputs) if (!keep.includes(input)) input.value = valueOf(answer.json, input);
  editor.hidden = false;
}

async function listUsers() {
  const query = new URLSearchParams({ _queryFilter: "true", _fields: "displayName", _sortKeys: "_id", _pageSize: 15 });
  if (cookie) query.set("_pagedResultsCookie", cookie);
  const { json: page } = await send("GET", `/users?${query}`);
  for (const user of page.result) {
    const button = Object.assign(document.createElement("button"), { textContent: nameOf(user) });
    button.onclick = () => report(async () => show(await send("GET", pathOf(user))));
    list.appendChild(document.createElement("li")).append(button);
  }
  cookie = page.pagedResultsCookie;
  more.hidden = !cookie;
}

async function save() {
  for (let tries = 1; tries <= MOST_TRIES; tries += 1) {
    const edited = editedInputs();
    const body = edited.map(({ name: field, value }) =>
      value ? { operation: "replace", field, value } : { operation: "remove", field },
    );
    try {
      show(await send("PATCH", pathOf(current.json), { body, headers: { "If-Match": current.etag } }));
      return tries === 1 ? "Saved." : "Saved, on top of someone else's change.";
    } catch (error) {
      if (error.status !== 412) throw error;
    }
    // Someone else wrote first. Read their revision, and try again unless they changed the same field.
    const before = current.json;
    show(await send("GET", pathOf(before)), edited);
    const clashes = editedInputs().filter((input) => valueOf(current.json, input) !== valueOf(before, input));
    if (clashes.length) {
      const theirs = clashes.map((input) => `${input.labels[0].textContent} to "${valueOf(current.json, input)}"`);
      return `Someone else has set ${theirs.join(" and ")}. Save again to overwrite it.`;
    }
  }
  return "Not saved: this user keeps changing. Try again.";
}

async function report(work) {
  message.textContent = "";
  try {
    message.textContent = (await work()) ?? "";
  } catch (error) {
    message.textContent = error.status ? `The server refused: ${error.message}.` : `No answer from ${API}.`;
  }
}

editor.onsubmit = (event) => {
  event.preventDefault();
  report(save);
};
more.onclick = () => report(listUsers);
report(listUsers);
