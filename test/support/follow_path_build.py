"""`follow_path_build.py ACTION FOLDER`: builds a Python package nav2_msgs with that one action.

nav2_msgs has no wheel, and an installed project has no CMake. The generators that come with the
ROS wheels and a compiler are enough.
"""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy
import rosidl_generator_c
import rosidl_generator_py
import rosidl_generator_type_description
import rosidl_typesupport_c
import rosidl_typesupport_fastrtps_c
import rosidl_typesupport_introspection_c
from rosidl_adapter.action import convert_action_to_idl

PACKAGE, IDL = "nav2_msgs", "action/FollowPath.idl"
PREFIX = next(p for p in Path(rosidl_generator_c.__file__).parents if (p / "share").is_dir())
SUPPORTS = ["rosidl_typesupport_fastrtps_c", "rosidl_typesupport_introspection_c"]
USED = ["action_msgs", "builtin_interfaces", "nav_msgs", "service_msgs", "std_msgs"]
USED += ["unique_identifier_msgs"]
RUNTIME = ["fastcdr", "rcutils", "rosidl_runtime_c", "rosidl_typesupport_c", *SUPPORTS]


def generate(action, build):
    """The sources, in build/nav2_msgs."""
    sources = build / PACKAGE
    convert_action_to_idl(action.parent, PACKAGE, Path(action.name), build / "action")

    def arguments(generator):
        values = {
            "package_name": PACKAGE,
            "output_dir": str(sources),
            "template_dir": str(PREFIX / "share" / generator / "resource"),
            "idl_tuples": [f"{build}:{IDL}"],
            "include_paths": [f"{name}:{PREFIX / 'share' / name}" for name in USED],
            "type_description_tuples": [f"{IDL}:{(sources / IDL).with_suffix('.json')}"],
            "target_dependencies": [],
        }
        path = build / f"{generator}.json"
        path.write_text(json.dumps(values))
        return str(path)

    rosidl_generator_type_description.generate_type_hash(arguments("hashes"))
    rosidl_generator_c.generate_c(arguments("rosidl_generator_c"))
    rosidl_typesupport_fastrtps_c.generate_typesupport_fastrtps_c(arguments(SUPPORTS[0]))
    rosidl_typesupport_c.generate_c(arguments("rosidl_typesupport_c"), SUPPORTS)
    rosidl_generator_py.generate_py(arguments("rosidl_generator_py"), ["rosidl_typesupport_c"])
    # Two generators write a file of this name.
    types = sources / "action" / "detail" / "follow_path__type_support.c"
    types.rename(types.with_name("follow_path__plain_type_support.c"))
    rosidl_typesupport_introspection_c.generate_c(arguments(SUPPORTS[1]))

    (sources / "msg").mkdir()
    for generator in ["rosidl_generator_c", *SUPPORTS]:
        name = f"{generator}__visibility_control.h"
        text = (PREFIX / "share" / generator / "resource" / f"{name}.in").read_text()
        text = text.replace("@PROJECT_NAME@", PACKAGE)
        (sources / "msg" / name).write_text(text.replace("@PROJECT_NAME_UPPER@", PACKAGE.upper()))
    return sources


def compile_package(sources):
    includes = [sources.parent, PREFIX / "include", *(PREFIX / "include").iterdir()]
    includes += [sysconfig.get_path("include"), numpy.get_include()]
    objects = []
    for source in [*sources.rglob("*.c"), *sources.rglob("*.cpp")]:
        objects.append(f"{source}.o")
        compiler = ["cc"] if source.suffix == ".c" else ["c++", "-std=c++17"]
        folders = [f"-I{folder}" for folder in includes]
        run(*compiler, "-w", "-fPIC", *folders, "-c", source, "-o", objects[-1])

    parts = ["rosidl_generator_c", "rosidl_generator_py", "rosidl_typesupport_c", *SUPPORTS]
    libraries = [f"-l{name}__{part}" for name in USED for part in parts]
    libraries += [f"-l{name}" for name in RUNTIME]
    link = ["c++", "-shared", "-Wl,--no-as-needed", f"-L{PREFIX / 'lib'}", f"-L{sources}"]
    link += [f"-Wl,-rpath,{PREFIX / 'lib'}", "-Wl,-rpath,$ORIGIN"]
    run(*link, *objects, *libraries, "-o", sources / "libwhole.so")
    # ROS looks each type support up by its name, and finds one that is loaded already.
    names = [f"{PACKAGE}__{support}" for support in SUPPORTS]
    for name in names:
        os.symlink("libwhole.so", sources / f"lib{name}.so")
    module = sources / f"{PACKAGE}_s__rosidl_typesupport_c.so"
    run(*link, *(f"-l{name}" for name in names), "-o", module)
    (sources / "__init__.py").touch()


def run(*words):
    subprocess.run(list(map(str, words)), check=True)


if __name__ == "__main__":
    action, folder = (Path(word).resolve() for word in sys.argv[1:])
    compile_package(generate(action, folder))
