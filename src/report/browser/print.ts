// Runs in the reader's browser. A closed table would be left out of the print.
addEventListener('beforeprint', () => {
  for (const details of document.querySelectorAll('details')) details.open = true;
});
