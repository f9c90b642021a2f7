# From the revision before this one to this one. Drop every cell that `removed` or `cells` names,
# with all its edges; then add `cells` and `edges`. After a gap, start from the next CellMap.
std_msgs/Header header
uint64 revision
int64[] removed
Cell[] cells  # new or reshaped
Edge[] edges  # all those of these cells
