/* Poses in the formats of SLAM programs. Each reader adds to the list. */
#ifndef PSC_IO_SLAM_POSES_H
#define PSC_IO_SLAM_POSES_H

#include "io/pose_file.h"

/* The vertices of a g2o graph. */
psc_status psc_g2o_read(psc_stream *stream, const psc_read_options *options, psc_pose_list *list);
/* LIO-SAM's transformations.pcd. */
psc_status psc_lio_sam_read(psc_stream *stream, psc_pose_list *list);
/* The file "data" of one of hdl_graph_slam's key frames. */
psc_status psc_keyframe_read(psc_stream *stream, psc_pose_list *list);
/* The last line of 3DTK's scanNNN.frames, and its scanNNN.pose. Positions stay in its unit. */
psc_status psc_3dtk_frames_read(psc_stream *stream, psc_pose_list *list);
psc_status psc_3dtk_pose_read(psc_stream *stream, psc_pose_list *list);

#define PSC_3DTK_UNIT 0.01 /* m */

/* From 3DTK's left-handed axes, x right, y up and z forward, to x forward, y left and z up. */
static inline void psc_3dtk_convert(double v[3], double unit) {
    const double right = v[0], up = v[1];
    v[0] = unit * v[2];
    v[1] = unit * (0 - right);
    v[2] = unit * up;
}

#endif
