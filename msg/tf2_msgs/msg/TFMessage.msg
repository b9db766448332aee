# What tf topics carry. The names and the type must stay as ROS has them, or nodes will not match.
geometry_msgs/TransformStamped[] transforms
