// The address, which holds all that a view shows. It is in the fragment, as in
// #/models/fleet.Device?at=2026-03-04T14:02:00Z, so no key or filter reaches a proxy's log.

import { useEffect, useState } from "preact/hooks";
import type { Key, Model } from "../data/model";
import { type Time, toIso } from "../data/time";

/** A parameter that is undefined or empty is left out. */
export type Parameters = Record<string, string | Time | readonly string[] | undefined>;

export class Route {
  private constructor(
    readonly view: string,
    /** The model's full name, in the views that are about one. */
    readonly subject: string,
    private readonly parameters: URLSearchParams,
  ) {}

  static parse(hash: string): Route {
    const [, view = "", subject = "", query = ""] =
      /^#?\/?([^/?]*)\/?([^?]*)\??(.*)/s.exec(hash) ?? [];
    return new Route(view, subject, new URLSearchParams(query));
  }

  static to(view: string, subject = "", parameters: Parameters = {}): Route {
    return new Route(view, subject, new URLSearchParams()).with(parameters);
  }

  get(name: string): string {
    return this.parameters.get(name) ?? "";
  }

  getAll(name: string): string[] {
    return this.parameters.getAll(name);
  }

  with(changes: Parameters): Route {
    const parameters = new URLSearchParams(this.parameters);
    for (const [name, value] of Object.entries(changes)) {
      parameters.delete(name);
      if (typeof value === "object") value.forEach((each) => parameters.append(name, each));
      else if (typeof value === "bigint") parameters.set(name, toIso(value));
      else if (value) parameters.set(name, value);
    }
    return new Route(this.view, this.subject, parameters);
  }

  get href(): string {
    // Colons and slashes need no escape, and times and names read better with them.
    const query = this.parameters.toString().replaceAll("%3A", ":").replaceAll("%2F", "/");
    return `#/${this.view}${this.subject && `/${this.subject}`}${query && `?${query}`}`;
  }
}

export function modelRoute(model: Model, parameters: Parameters = {}): Route {
  return Route.to("models", model.name, parameters);
}

export function resourceRoute(model: Model, key: Key, parameters: Parameters = {}): Route {
  return Route.to("resource", model.name, { key, ...parameters });
}

/** Returns the log from one commit back, with that commit open. */
export function commitRoute(time: Time): Route {
  return Route.to("log", "", { until: time, open: time });
}

/** Goes to a route. With `replace`, the Back button skips the present one. */
export function navigate(route: Route, { replace = false } = {}): void {
  if (route.href === location.hash) return;
  history[replace ? "replaceState" : "pushState"](null, "", route.href);
  dispatchEvent(new Event("hashchange"));
}

export function useRoute(): Route {
  const [route, setRoute] = useState(() => Route.parse(location.hash));
  useEffect(() => {
    const follow = (): void => setRoute(Route.parse(location.hash));
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);
  return route;
}
