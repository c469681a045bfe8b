"""`python -m glmb_ros.node.demo` is another name for `python -m glmb_ros.demo`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("glmb_ros.demo", run_name="__main__")
