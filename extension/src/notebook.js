// Making a study's notebook and running its one cell. rebar_nb/jupyter/lab.py names notebooks the same way.
import { PageConfig, PathExt, URLExt } from '@jupyterlab/coreutils';
import { NotebookActions } from '@jupyterlab/notebook';

export const GUIDE_CODE = 'import rebar_nb as rb\n\nrb.guide()';
const HANDED_OVER = 'rebar-nb:start';

// A stem that no file has, so that a new notebook never adopts the saved study of a deleted one.
function freeStem(names) {
  const taken = new Set(names.map(name => name.split('.')[0].toLowerCase()));
  let stem = 'rebar-study';
  for (let number = 2; taken.has(stem); number++) {
    stem = `rebar-study-${number}`;
  }
  return stem;
}

async function pythonKernel(services) {
  await services.ready;
  const { specs } = services.kernelspecs;
  const isPython = name => specs?.kernelspecs[name]?.language === 'python';
  const name = [specs?.default, 'python3', ...Object.keys(specs?.kernelspecs ?? {})].find(isPython);
  if (!name) {
    throw new Error('Jupyter has no Python kernel. Install ipykernel beside rebar-nb.');
  }
  return name;
}

export async function createNotebook({ contents }, folder) {
  const untitled = await contents.newUntitled({ path: folder, type: 'notebook' });
  const listing = await contents.get(folder, { content: true });
  const name = `${freeStem(listing.content.map(entry => entry.name))}.ipynb`;
  // Unlike saving, renaming refuses to replace a file that has appeared meanwhile.
  const renamed = await contents.rename(untitled.path, PathExt.join(folder, name));
  return renamed.path;
}

// Runs `code` and nothing else: never what the notebook's file happens to hold.
export async function startGuide(app, documents, path, code) {
  const name = await pythonKernel(app.serviceManager);
  // Notebook 7 would otherwise open another browser tab, where this code is not running.
  const panel = documents.openOrReveal(path, 'Notebook', { name }, { ref: '_noref' });
  await panel.context.ready;
  await panel.sessionContext.ready;
  await panel.revealed;

  const notebook = panel.content;
  const cell = notebook.widgets[0];
  if (cell?.model.type !== 'code' || !['', code].includes(cell.model.sharedModel.getSource())) {
    throw new Error(`${path} has been edited, so nothing in it was run.`);
  }
  cell.model.sharedModel.setSource(code);
  // Room for the guide on a laptop. One click brings either back.
  cell.inputHidden = true;
  app.shell.collapseLeft?.();
  await NotebookActions.runCells(notebook, [cell], panel.sessionContext);
  await panel.context.save();
  return panel;
}

// Notebook 7 shows one document in a browser tab, so a new tab must start the guide. It is asked through its
// copy of this tab's session storage, which no link can set.
export async function handOver({ serviceManager }, path) {
  const kernel = { name: await pythonKernel(serviceManager) };
  const name = PathExt.basename(path);
  (await serviceManager.sessions.startNew({ path, name, type: 'notebook', kernel })).dispose();
  const url = URLExt.join(PageConfig.getBaseUrl(), 'notebooks', URLExt.encodeParts(path));
  sessionStorage.setItem(HANDED_OVER, path);
  if (window.open(url)) {
    sessionStorage.removeItem(HANDED_OVER);
  } else {
    window.location.assign(url); // Pop-ups are blocked.
  }
}

export async function takeOver(app, documents, notebooks) {
  const path = sessionStorage.getItem(HANDED_OVER);
  sessionStorage.removeItem(HANDED_OVER);
  if (path) {
    await (notebooks.size || new Promise(resolve => notebooks.widgetAdded.connect(resolve)));
    await startGuide(app, documents, path, GUIDE_CODE);
  }
}
