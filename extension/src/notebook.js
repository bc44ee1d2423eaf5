// Making a study's notebook and running its one cell. rebar_nb/jupyter/lab.py names notebooks the same way.
import { PathExt } from '@jupyterlab/coreutils';
import { NotebookActions } from '@jupyterlab/notebook';

export const GUIDE_CODE = 'import rebar_nb as rb\n\nrb.guide()';

// A stem that no file has, so that a new notebook never adopts the saved study of a deleted one.
function freeStem(names) {
  const taken = new Set(names.map(name => name.split('.')[0].toLowerCase()));
  let stem = 'rebar-study';
  for (let number = 2; taken.has(stem); number++) {
    stem = `rebar-study-${number}`;
  }
  return stem;
}

function pythonKernel({ specs }) {
  const isPython = name => specs?.kernelspecs[name]?.language === 'python';
  return [specs?.default, 'python3', ...Object.keys(specs?.kernelspecs ?? {})].find(isPython);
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
  await app.serviceManager.ready;
  const name = pythonKernel(app.serviceManager.kernelspecs);
  if (!name) {
    throw new Error('Jupyter has no Python kernel. Install ipykernel beside rebar-nb.');
  }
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
  await NotebookActions.runCells(notebook, [cell], panel.sessionContext);
  await panel.context.save();
  return panel;
}
