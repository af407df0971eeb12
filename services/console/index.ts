/**
 * The web console: one page, built from `browser/`, and the few HTTP routes behind it. It knows only a `Database`, so it
 * is the same for `serve`, a leader and a standby. The port that mounts the routes establishes the caller's role; the
 * console refuses other sites, and bounds what it sends to a page. The routes are the page's own, and no public API.
 */
export { consoleRoutes } from './routes.ts';
