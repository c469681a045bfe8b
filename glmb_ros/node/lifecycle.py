"""rclpy's lifecycle node, with transitions that say why they fail and cannot end the process."""

from collections.abc import Callable
from functools import partial

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn

from glmb_ros.printing import printable


class ManagedNode(LifecycleNode):
    """Maps the transitions to `connect` and `disconnect`, `resume` and `pause`. The latter of each may come twice."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._failure = ""
        (service,) = (each for each in self.services if each.srv_type is ChangeState)
        service.callback = partial(self._change_state, service.callback)

    def connect(self) -> None:
        """Make the publishers and subscriptions."""
        raise NotImplementedError

    def disconnect(self) -> None:
        """Undo `connect`, or the part of it that was done."""
        raise NotImplementedError

    def resume(self) -> None:
        """Start to work."""
        raise NotImplementedError

    def pause(self) -> None:
        """Undo `resume`."""
        raise NotImplementedError

    def autostart(self) -> None:
        """Configure and activate, or raise ValueError with the cause."""
        for trigger in (self.trigger_configure, self.trigger_activate):
            if trigger() != TransitionCallbackReturn.SUCCESS:
                raise ValueError(self._failure)

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Unconfigured to inactive."""
        return self._run(self.connect)

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Inactive to active."""
        return self._run(self.resume)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Active to inactive."""
        return self._run(self.pause)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Inactive to unconfigured."""
        return self._run(self.disconnect)

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        """Any state to finalized."""
        return self._run(self.pause, self.disconnect)

    def on_error(self, state: LifecycleState) -> TransitionCallbackReturn:
        """A failed transition to unconfigured."""
        return self._run(self.pause, self.disconnect)

    def _run(self, *steps: Callable[[], None]) -> TransitionCallbackReturn:
        try:
            for step in steps:
                step()
        except Exception as error:  # rclpy would drop it without a word.
            self._failure = " ".join(str(error).split())
            return TransitionCallbackReturn.ERROR
        return TransitionCallbackReturn.SUCCESS

    def _change_state(
        self, change: Callable[..., ChangeState.Response], request: ChangeState.Request, response: ChangeState.Response
    ) -> ChangeState.Response:
        self._failure = "it is not possible from the present state"
        try:
            response = change(request, response)
        except RuntimeError:  # rclpy raises it for a transition that is given by id, and is not possible now.
            response.success = False
        if not response.success:
            transition = request.transition.label or request.transition.id
            self.get_logger().error(printable(f"The transition {transition} failed: {self._failure}"))
        return response
