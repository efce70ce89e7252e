"""A base's `cmd_vel`, published with whichever type and QoS the base subscribes with."""

import copy
import threading
from contextlib import suppress
from typing import Any

from diskform.ros.node import shared_node, without_tools

# The base's subscription is looked up this often, in case it has restarted as another kind.
LOOKUP_SECONDS = 0.5
_TWIST, _STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
_POLICIES = ("reliability", "durability", "deadline", "liveliness", "liveliness_lease_duration")


class CommandTopic:
    def __init__(self, namespace: str) -> None:
        self.topic, self._poses = f"{namespace}/cmd_vel", f"{namespace}/odom"
        self._node, self._lock = shared_node(), threading.RLock()
        self._publisher: Any = None
        self._published_as: object = None

    @property
    def is_heard(self) -> bool:
        with self._lock:
            return bool(self._publisher and self._publisher.get_subscription_count())

    def match_subscriber(self) -> None:
        """A publisher of the wrong type, or with too weak a QoS, is ignored without a word."""
        from geometry_msgs.msg import Twist, TwistStamped
        from rclpy.qos import HistoryPolicy, QoSProfile

        listeners = without_tools(self._node.get_subscriptions_info_by_topic(self.topic))
        listeners = [each for each in listeners if each.topic_type in (_TWIST, _STAMPED)]
        if not listeners:
            self.close()
            return
        # Of several, the base is the one that also sends the odometry.
        bases = {each.node_name for each in self._node.get_publishers_info_by_topic(self._poses)}
        base = max(listeners, key=lambda each: (each.node_name in bases, each.topic_type))
        offered = {name: copy.copy(getattr(base.qos_profile, name)) for name in _POLICIES}
        if (base.topic_type, offered) != self._published_as:
            self.close()
            qos = QoSProfile(history=HistoryPolicy.KEEP_LAST, depth=1, **offered)
            kind = TwistStamped if base.topic_type == _STAMPED else Twist
            # DDS refuses a new type until the old publisher has gone. The next lookup retries.
            with suppress(RuntimeError):
                self._publisher = self._node.create_publisher(kind, self.topic, qos)
                self._published_as = base.topic_type, offered

    def publish(self, velocity: complex, turn: float) -> None:
        with self._lock:
            if not self._publisher:
                return
            twist = message = self._publisher.msg_type()
            if hasattr(message, "header"):
                message.header.stamp, twist = self._node.get_clock().now().to_msg(), message.twist
            twist.linear.x, twist.linear.y = float(velocity.real), float(velocity.imag)
            twist.angular.z = float(turn)
            self._publisher.publish(message)

    def close(self) -> None:
        with self._lock:
            if self._publisher:
                self._node.destroy_publisher(self._publisher)
            self._publisher = self._published_as = None
