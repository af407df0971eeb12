/** The page: tables, a workbench and the ring, kept current by asking for the status once a second. */
import { failureOf, fetchStatus, fetchTables, token } from './api.ts';
import { byId } from './dom.ts';
import { LoadDialog } from './load/load-dialog.ts';
import { watchForFiles } from './load/watch-for-files.ts';
import { ClusterPanel } from './ring/cluster-panel.ts';
import { signIn, signOut } from './sign-in.ts';
import { rowsQuery, TableList } from './table-list.ts';
import { Workbench } from './workbench/workbench.ts';

const POLL_MS = 1000;

const workbench = new Workbench();
const tableList = new TableList(workbench);
const cluster = new ClusterPanel();
const loadDialog = new LoadDialog((table) => workbench.run(rowsQuery(table)));
/** Of the catalog, when the tables were last asked for. */
let listedVersion: number | undefined;

async function listTables(): Promise<void> {
  const { role, tables } = await fetchTables();
  tableList.show(tables);
  loadDialog.tableNames = tables.map(({ name }) => name);
  byId('role').textContent = token.text === null ? '' : `${role} role`;
  byId('sign-out').hidden = token.text === null;
  for (const id of ['choose-file', 'drop-hint']) byId(id).hidden = role === 'read';
}

async function refresh(): Promise<void> {
  try {
    const status = await fetchStatus();
    cluster.show(status);
    if (status.version === listedVersion || status.leader === '') return;
    listedVersion = status.version;
    // Not awaited: on a busy head it waits its turn, and the ring should not.
    listTables().catch(() => {
      listedVersion = undefined;
    });
  } catch (thrown) {
    const failure = failureOf(thrown);
    if (!failure.needsToken) return cluster.showUnreachable(failure.message);
    await signIn();
    listedVersion = undefined;
    await refresh();
  }
}

watchForFiles((file) => loadDialog.open(file));
byId('sign-out').addEventListener('click', signOut);
for (;;) {
  if (!document.hidden) await refresh();
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
