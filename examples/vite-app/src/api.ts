// The directory's REST API. The compiler checks paths, parameters and bodies against directory.d.ts.

import createClient from "openapi-fetch";
import type { components, paths } from "./directory";

export type User = components["schemas"]["AnyUser"];

export class ApiError extends Error {
  constructor(readonly status: number) {
    super(`The server responded with ${status}.`);
  }
}

// Without "omit", a 401 that offers Basic makes the browser open its own login prompt.
const client = createClient<paths>({ credentials: "omit" });
client.use({
  onRequest({ request }) {
    request.headers.set("Authorization", `Bearer ${sessionStorage.getItem("token")}`);
  },
  onResponse({ response }) {
    if (!response.ok) throw new ApiError(response.status);
  },
});

export const isLoggedIn = () => sessionStorage.getItem("token") !== null;
export const logOut = () => sessionStorage.removeItem("token");

/** Get a token, and tell whether the password was right. A real app asks its authorization server here. */
export async function logIn(user: string, password: string): Promise<boolean> {
  const response = await fetch("/token", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ user, password }),
  });
  if (response.status === 401) return false;
  if (!response.ok) throw new ApiError(response.status);
  sessionStorage.setItem("token", (await response.json()).access_token);
  return true;
}

/** Return a page of the users whose names contain some text, and the cookie for the next page. */
export async function findUsers(name: string, cookie?: string) {
  const query = {
    // JSON quoting keeps what was typed from becoming part of the filter.
    _queryFilter: name ? `displayName co ${JSON.stringify(name)}` : "true",
    _sortKeys: "_id",
    _pageSize: 15,
    _pagedResultsCookie: cookie,
  };
  const { data } = await client.GET("/api/users", { params: { query } });
  return { users: data!.result, cookie: data!.pagedResultsCookie ?? undefined };
}

export async function readUser(id: string): Promise<User> {
  const { data } = await client.GET("/api/users/{id}", { params: { path: { id } } });
  return data!;
}

/** Change a user's description. It fails with 412 if the user has changed since it was read. */
export async function setDescription(user: User, value: string): Promise<User> {
  const field = "/description";
  const { data } = await client.PATCH("/api/users/{id}", {
    params: { path: { id: user._id! }, header: { "If-Match": user._rev } },
    body: [value ? { operation: "replace", field, value } : { operation: "remove", field }],
  });
  return data!;
}
