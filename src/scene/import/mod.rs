//! Model files: glTF, OBJ, PLY and STL.
