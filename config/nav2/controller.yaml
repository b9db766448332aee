# Nav2's controller server for a driver of the kind nav2, sized for a TurtleBot3 Burger.
# docs/driver.md says which values the driver relies on, and how to add them to a file of your own.
/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    enable_stamped_cmd_vel: true  # As the base has it. TurtleBot3 takes TwistStamped from Jazzy on.
    failure_tolerance: 0.3

    # Exactly one, because the driver's goals name none. A turn on the spot is no progress to it.
    progress_checker_plugins: [progress_checker]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      required_movement_radius: 0.05
      movement_time_allowance: 15.0

    goal_checker_plugins: [position, heading]
    position:  # The driver's goal_checker_id: half of its arrival_tolerance, and any heading.
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.015
      yaw_goal_tolerance: 3.15
      stateful: true
    heading:  # The driver's heading_checker_id.
      plugin: nav2_controller::SimpleGoalChecker
      xy_goal_tolerance: 0.025
      yaw_goal_tolerance: 0.1
      stateful: true

    # The driver's controller_id. It must turn on the spot first, and then keep to a straight line.
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.18  # No more than the driver's max_speed.
      lookahead_dist: 0.15
      use_velocity_scaled_lookahead_dist: false
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.3
      rotate_to_heading_angular_vel: 0.5  # A faster turn overshoots its heading.
      max_angular_accel: 10.0
      allow_reversing: false
      approach_velocity_scaling_dist: 0.2  # Less than a cell, so a growing path is not slowed.
      min_approach_linear_velocity: 0.03
      use_regulated_linear_velocity_scaling: false
      use_cost_regulated_linear_velocity_scaling: false
      use_collision_detection: true
      max_allowed_time_to_collision_up_to_carrot: 1.0
      transform_tolerance: 0.2
      stateful: true

/**/local_costmap:
  ros__parameters:
    global_frame: odom  # The paths come in this frame.
    robot_base_frame: base_link
    robot_radius: 0.11
    rolling_window: true
    width: 2
    height: 2
    resolution: 0.05
    update_frequency: 5.0
    publish_frequency: 0.0
    plugins: [obstacle_layer, inflation_layer]
    obstacle_layer:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan:
        topic: scan
        data_type: LaserScan
        marking: true
        clearing: true
        inf_is_valid: true
        max_obstacle_height: 2.0
        expected_update_rate: 0.6  # In seconds. Without it Nav2 drives on blind when tf stops.
    inflation_layer:
      plugin: nav2_costmap_2d::InflationLayer
      inflation_radius: 0.2
      cost_scaling_factor: 3.0
