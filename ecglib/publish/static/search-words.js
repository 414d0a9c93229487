// Reading text as words, and finding a query's words in it. Used to rank and to highlight.
const SearchWords = (() => {
  const SMALL = new Set(
    ("a about an and are as at be between by can do does explain for from how i in is it of on " +
      "or the to versus vs what when where which why with").split(" "),
  );
  // Each list is applied in order. The results need only agree, and need not be English.
  const SAME_WORD = [
    [/['’]s$/, ""],
    [/(matr|ind)ices$/, "$1ix"],
    [/^spectra$/, "spectrum"],
    [/(..)ies$/, "$1y"],
    [/(ss|x|ch|sh|zero|alias|bias)es$/, "$1"],
    [/(.[^siu])(?<!alia|bia)s$/, "$1"],
    [/(..[iy])z(e[dr]?|ing|ation)$/, "$1s$2"], // American spellings, from here on
    [/(...)our(ed|ing|hood)?$/, "$1or$2"],
    [/(..[tb])re$/, "$1er"],
    [/(...)ll(ed|er|ing)$/, "$1l$2"],
    [/^artif(?=act)/, "artef"],
    [/ogue$/, "og"],
  ];
  const SAME_ROOT = [
    [/bility$/, "ble"],
    [/(...)(?:ication|ier|ied)$/, "$1y"],
    [/(...)isation$/, "$1ise"],
    [/(...)(?:ing|ed)$/, "$1"],
    [/(...[ts])(?:ion|or|ive)$/, "$1"],
    [/(....)(?:ance|ant|ity)$/, "$1"],
    [/(...)e$/, "$1"],
    [/(..)([^aeiou])\2$/, "$1$2"],
  ];
  const known = new Map();
  const apply = (rules, word) => rules.reduce((w, [from, to]) => w.replace(from, to), word);

  /** A word's `form` ignores case, accents, plurals and spelling, and its `root` endings too. */
  function analyse(written) {
    if (!known.has(written)) {
      const plain = written.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
      const form = apply(SAME_WORD, plain);
      known.set(written, { plain, form, root: apply(SAME_ROOT, form), small: SMALL.has(plain) });
    }
    return known.get(written);
  }

  const WORD = /[\p{L}\p{N}][\p{L}\p{M}\p{N}]*(?:['’]s\b)?/gu;

  /** Split text into words. A hyphen or an underscore is as good as a space. */
  const split = (text) => (text.match(WORD) ?? []).map(analyse);

  /** List the places at which `words` hold the whole phrase. */
  function places(words, phrase) {
    const found = [];
    for (let at = 0; at + phrase.length <= words.length; at++) {
      if (words[at].root !== phrase[0].root) continue;
      if (phrase.every((word, i) => word.root === words[at + i].root)) found.push(at);
    }
    return found;
  }

  /** Give the [start, end] of each use of the phrase in a text or, failing that, of its words. */
  function spans(text, phrase) {
    const [words, matches] = [split(text), [...text.matchAll(WORD)]];
    const find = (part) =>
      places(words, part).map((at) => {
        const last = matches[at + part.length - 1];
        return [matches[at].index, last.index + last[0].length];
      });
    const whole = phrase.length ? find(phrase) : [];
    const parts = () => phrase.filter((word) => !word.small).flatMap((word) => find([word]));
    const found = (whole.length ? whole : parts()).sort((a, b) => a[0] - b[0]);
    return found.filter(([start], i) => i === 0 || start >= found[i - 1][1]);
  }

  /** Highlight the phrase in a run of text nodes, and return the marks. */
  function highlight(nodes, phrase) {
    const found = spans(nodes.map((node) => node.data).join(""), phrase);
    const marks = [];
    let offset = 0;
    for (let node of nodes) {
      const limit = offset + node.length;
      for (const [start, end] of found) {
        if (end <= offset || start >= limit || !node.parentNode) continue;
        const from = Math.max(start, offset);
        const inside = node.splitText(from - offset);
        offset = Math.min(end, limit);
        node = inside.splitText(offset - from);
        const mark = Object.assign(document.createElement("mark"), { className: "ecg-found" });
        inside.replaceWith(mark);
        mark.append(inside);
        marks.push(mark);
      }
      offset = limit;
    }
    return marks;
  }

  return { split, places, spans, highlight };
})();
