# One road user's motion in a future. Each array has an entry for each of the future's times.

string id              # as on agents/tracks
float64[] x            # of its centre, in header.frame_id, m
float64[] y
float64[] speed        # along the heading, m/s
float64[] yaw          # rad
float64[] covariance   # of x and y, as xx, xy, yx and yy for each time, m^2; or empty
