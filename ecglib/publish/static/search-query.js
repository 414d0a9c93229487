// The ways in which the book may have written what a reader typed.
const SearchQuery = (() => {
  const { split, places } = SearchWords;
  const LONGEST = 12; // words of a query
  const NEAR = 0.9; // the trust in another name for the same thing
  const GUESS = 0.6; // and in a guess

  const key = (words) => words.map((word) => word.form).join("");

  /** Drop the small words at the ends of a question, as in "what is a scalogram". */
  function trim(words) {
    const first = words.findIndex((word) => !word.small);
    return first < 0 ? words : words.slice(first, words.findLastIndex((word) => !word.small) + 1);
  }

  /** Is one word the other with a letter added, dropped, changed, or swapped with the next? */
  function oneSlip(a, b) {
    if (Math.abs(a.length - b.length) > 1) return false;
    let i = 0;
    while (i < a.length && a[i] === b[i]) i++;
    const agree = (m, n) => a.slice(i + m) === b.slice(i + n);
    const swapped = a[i] === b[i + 1] && a[i + 1] === b[i] && agree(2, 2);
    return agree(1, 1) || agree(0, 1) || agree(1, 0) || swapped;
  }

  /** Find the commonest word that finishes, or else corrects, one that the book never uses. */
  function mend(word, book) {
    if (book.roots.has(word.root) || word.plain.length < 3) return word;
    const finishes = (other) => other.plain.startsWith(word.plain);
    const corrects = (other) => word.plain.length > 4 && oneSlip(word.form, other.form);
    return book.vocabulary.find(finishes) ?? book.vocabulary.find(corrects) ?? word;
  }

  /** List the phrases with two words closed up, or with one opened: "band pass", "bandpass". */
  function* respaced(words, book) {
    for (const [i, { plain }] of words.entries()) {
      const swap = (count, others) => [...words.slice(0, i), ...others, ...words.slice(i + count)];
      const closed = words[i + 1] && split(plain + words[i + 1].plain);
      if (closed && book.roots.has(closed[0].root)) yield swap(2, closed);
      for (let cut = 1; cut < Math.min(plain.length - 1, 20); cut++) {
        const open = split(`${plain.slice(0, cut)} ${plain.slice(cut)}`);
        if (open.length < 2 || !open.every((word) => book.roots.has(word.root))) continue;
        if (book.sections.some(({ text }) => places(text, open).length)) yield swap(1, open);
      }
    }
  }

  /** List the phrases with a glossary term under another of its names: "DWT", "recall". */
  function* renamed(words, book) {
    for (const { names } of book.terms) {
      for (const name of names) {
        for (const at of places(words, name)) {
          for (const other of names.filter((other) => other !== name)) {
            yield [...words.slice(0, at), ...other, ...words.slice(at + name.length)];
          }
        }
      }
    }
  }

  /** List the bold phrases and headings whose initials make the query: "STFT". */
  function spelt(words, book) {
    if (words.length > 1 || words[0].plain.length < 2 || words[0].small) return [];
    const initials = (phrase) => phrase.map((word) => word.plain[0]).join("");
    const matches = (phrase) => [words[0].plain, words[0].form].includes(initials(phrase));
    const chapters = book.sections.filter((section) => section.kind === "chapter");
    return chapters.flatMap(({ bold, title }) => [...bold, trim(title)]).filter(matches);
  }

  /** List the phrases to look for, each with how far it is trusted. */
  function phrases(query, book) {
    const typed = trim(split(query)).slice(0, LONGEST);
    if (!typed.length) return [];
    const found = new Map();
    const add = (list, trust) => {
      for (const words of list) {
        const text = words.map((word) => word.plain).join(" ");
        if (!found.has(text)) found.set(text, { text, words, trust });
      }
    };
    const spellings = [typed, ...respaced(typed, book)];
    add(spellings, 1);
    add(spellings.flatMap((words) => [...renamed(words, book)]), NEAR);
    if (found.size === 1) add(spelt(typed, book), GUESS);
    if (found.size === 1) add([typed.map((word) => mend(word, book))], GUESS);
    return [...found.values()];
  }

  return { key, trim, phrases };
})();
