// A binary heap that yields the item with the least key first.

class Heap {
  entries = [];

  push(key, item) {
    const { entries } = this;
    let place = entries.length;
    for (; place && entries[(place - 1) >> 1].key > key; place = (place - 1) >> 1) entries[place] = entries[(place - 1) >> 1];
    entries[place] = { key, item };
  }

  // Undefined when it is empty.
  pop() {
    const { entries } = this, least = entries[0], last = entries.pop();
    let place = 0;
    for (let child = 1; child < entries.length; child = 2 * place + 1) {
      if (entries[child + 1]?.key < entries[child].key) child++;
      if (entries[child].key >= last.key) break;
      entries[place] = entries[child];
      place = child;
    }
    if (entries.length) entries[place] = last;
    return least?.item;
  }
}
