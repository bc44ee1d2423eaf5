// Offers "Rebar study" in the launcher, the command palette and File > New.
import { ICommandPalette, showErrorMessage } from '@jupyterlab/apputils';
import { PageConfig, URLExt } from '@jupyterlab/coreutils';
import { IDocumentManager } from '@jupyterlab/docmanager';
import { IDefaultFileBrowser } from '@jupyterlab/filebrowser';
import { ILauncher } from '@jupyterlab/launcher';
import { IMainMenu } from '@jupyterlab/mainmenu';
import { INotebookTracker } from '@jupyterlab/notebook';
import { ServerConnection } from '@jupyterlab/services';
import { LabIcon } from '@jupyterlab/ui-components';

import { GUIDE_CODE, createNotebook, handOver, startGuide, takeOver } from './notebook';

const COMMAND = 'rebar-nb:new-study';

// Two matched students, tied by a bar. The colors are fixed, since the launcher shows it as a plain image.
const SVG = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24">
  <g fill="#1976d2"><circle cx="6" cy="6" r="3.2"/><path d="M1 16a5 5 0 0 1 10 0z"/></g>
  <g fill="#ef6c00"><circle cx="18" cy="6" r="3.2"/><path d="M13 16a5 5 0 0 1 10 0z"/></g>
  <path fill="none" stroke="#888" stroke-width="1.8" d="M6 17.5V21h12v-3.5"/>
</svg>`;
const icon = new LabIcon({ name: 'rebar-nb:icon', svgstr: SVG });

function explain(error) {
  return showErrorMessage('Cannot start the rebar study', error);
}

// The server that `rebar-nb lab` starts hands out its request once, so reloading the page runs nothing.
async function claimLaunch(settings) {
  const url = URLExt.join(settings.baseUrl, 'rebar-nb', 'launch');
  const response = await ServerConnection.makeRequest(url, { method: 'POST' }, settings);
  return response.status === 200 ? response.json() : null;
}

// A notebook takes plain keys for its own commands unless a text box has the focus. On the guide's lists and
// buttons, the arrows would leave the cell and X would cut it.
function keepKeysInGuide(event) {
  const plain = !(event.ctrlKey || event.metaKey || event.altKey || event.key === 'Escape');
  if (event.target.closest?.('.rebar-guide')) {
    event.target.toggleAttribute('data-lm-suppress-shortcuts', plain);
  }
}

function activate(app, documents, notebooks, browser, launcher, palette, menu) {
  window.addEventListener('keydown', keepKeysInGuide, true);
  app.commands.addCommand(COMMAND, {
    label: 'Rebar study',
    caption: 'Find out whether a program worked, step by step',
    icon: args => (args.isPalette ? undefined : icon),
    describedBy: { args: { type: 'object', properties: { cwd: { type: 'string' } } } },
    execute: async args => {
      try {
        const path = await createNotebook(app.serviceManager, args.cwd ?? browser?.model.path ?? '');
        const isNotebook7 = Boolean(PageConfig.getOption('notebookPage'));
        return await (isNotebook7 ? handOver(app, path) : startGuide(app, documents, path, GUIDE_CODE));
      } catch (error) {
        await explain(error);
      }
    }
  });
  // Among the notebooks, a card without a kernel's icon gets its label's first letter.
  const kernelIconUrl = `data:image/svg+xml,${encodeURIComponent(SVG)}`;
  launcher?.add({ command: COMMAND, category: 'Notebook', rank: 1, kernelIconUrl });
  palette?.addItem({ command: COMMAND, category: 'Notebook', args: { isPalette: true } });
  menu?.fileMenu.newMenu.addGroup([{ command: COMMAND }], 11);

  takeOver(app, documents, notebooks).catch(explain);
  if (PageConfig.getOption('rebarLaunch')) {
    app.restored
      .then(() => claimLaunch(app.serviceManager.serverSettings))
      .then(launch => launch && startGuide(app, documents, launch.path, launch.code))
      .catch(explain);
  }
}

export default {
  id: 'rebar-nb:plugin',
  description: 'Starts a rebar study in a new notebook.',
  autoStart: true,
  requires: [IDocumentManager, INotebookTracker],
  optional: [IDefaultFileBrowser, ILauncher, ICommandPalette, IMainMenu], // Notebook 7 has no launcher.
  activate
};
