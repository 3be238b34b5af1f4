// The validation report's search and download. The rest of the page needs no script.
const MOST_ROWS = 200;
const section = document.getElementById('results');
const status = section.querySelector('[role=status]');
let json;
let rows;

function unpack() {
  const bytes = Uint8Array.from(atob(document.getElementById('data').textContent), (byte) => byte.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'))).text();
}

function tableRow(cells) {
  const row = document.createElement('tr');
  for (const text of cells) row.insertCell().textContent = text;
  return row;
}

async function search(event) {
  event.preventDefault();
  json ??= await unpack();
  rows ??= JSON.parse(json).results.map((one) => [one.case, one.target, one.standing, one.message ?? '']);
  const words = section.querySelector('input').value.toLowerCase().split(/\s+/);
  const found = rows.filter((cells) => {
    const text = cells.join(' ').toLowerCase();
    return words.every((word) => text.includes(word));
  });
  section.querySelector('tbody').replaceChildren(...found.slice(0, MOST_ROWS).map(tableRow));
  const shown = found.length > MOST_ROWS ? `; the first ${MOST_ROWS} are shown` : '';
  status.textContent = `${found.length.toLocaleString('en-US')} of ${rows.length.toLocaleString('en-US')} match${shown}`;
}

async function download() {
  json ??= await unpack();
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([json], { type: 'application/json' }));
  link.download = 'validation.json';
  link.click();
}

section.querySelector('form').addEventListener('submit', search);
document.getElementById('download').addEventListener('click', download);
section.hidden = false;

// Paper has nothing to click on.
addEventListener('beforeprint', () => {
  for (const fold of document.querySelectorAll('details')) fold.open = true;
});
