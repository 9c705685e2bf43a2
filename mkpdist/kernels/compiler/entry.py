"""Writes the function through which Python calls a kernel: `PyObject *entry(constants, arguments)`.

It checks every argument against the signature, and returns NotImplemented before the kernel starts if one differs.
Then it calls the kernel without the GIL, and makes Python objects of the result. Arrays go in as they are, and come
out as copies. Any Python object that it needs, such as a class or a dtype, it finds in the tuple `constants`.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.np.arrayobj import populate_array
from numba.np.numpy_support import as_dtype

from mkpdist.kernels.native.loading import ENTRY_NAME, raise_pickled
from mkpdist.kernels.native.signatures import NUMBER_CLASSES, Array, Number, RandomGenerator, Signature, Tuple

_OBJECT, _INT, _SIZES = cgutils.voidptr_t, cgutils.int32_t, cgutils.intp_t.as_pointer()
# The C structures, by field. Every Python object begins with a head that ends with its class.
_HEAD = {"counts": ir.ArrayType(cgutils.int8_t, object.__basicsize__ - np.intp().itemsize), "cls": _OBJECT}
_ARRAY = _HEAD | {
    "data": _OBJECT, "ndim": _INT, "shape": _SIZES, "strides": _SIZES, "base": _OBJECT, "dtype": _OBJECT, "flags": _INT,
}  # fmt: skip
_BIT_GENERATOR = dict.fromkeys(["state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double"], cgutils.intp_t)
_C_CONTIGUOUS, _ALIGNED, _WRITEABLE = 0x1, 0x100, 0x400  # numpy's flags


def numba_type(signature: Signature) -> Any:
    match signature:
        case Number(dtype):
            return from_dtype(dtype)
        case Array(dtype, ndim, contiguous, writeable):
            return types.Array(from_dtype(dtype), ndim, "C" if contiguous else "A", readonly=not writeable)
        case Tuple(cls, _, fields):
            return types.BaseTuple.from_types([numba_type(field) for field in fields], cls)
        case RandomGenerator():
            return types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
    return types.none


class EntryWriter:
    def __init__(self, context: Any, module: Any) -> None:
        function = ir.Function(module, ir.FunctionType(_OBJECT, [_OBJECT, _OBJECT]), ENTRY_NAME)
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.constants: list[Any] = []
        self._context, self._python = context, context.get_python_api(self.builder)

    def write(self, signature: Tuple, kernel: Any) -> None:
        """`kernel` is numba's description of the compiled function."""
        builder, context, python = self.builder, self._context, self._python
        arguments = self._unbox_fields(signature, builder.function.args[1])
        callee = context.declare_function(builder.module, kernel)
        callee.attributes.add("noinline")
        thread = python.save_thread()
        status, result = context.call_conv.call_function(builder, callee, kernel.restype, kernel.argtypes, arguments)
        python.restore_thread(thread)
        with cgutils.if_unlikely(builder, status.is_error):
            self._raise(status)
        boxed = self._box(kernel.restype, result)
        context.nrt.decref(builder, kernel.restype, result)
        builder.ret(boxed)

    # From Python

    def _unbox(self, signature: Signature, given: Any) -> Any:
        match signature:
            case Number(dtype):
                self._require_class(given, *(cls for cls, its in NUMBER_CLASSES.items() if its == dtype))
                native = self._python.to_native_value(numba_type(signature), given)
                self._fail_if(native.is_error)  # an int of more than 64 bits
                return native.value
            case Array():
                return self._unbox_array(signature, given)
            case Tuple():
                return self._context.make_tuple(
                    self.builder, numba_type(signature), self._unbox_fields(signature, given)
                )
            case RandomGenerator():
                return self._unbox_generator(given)
        self._require_class(given, type(None))
        return self._context.get_dummy_value()

    def _unbox_fields(self, signature: Tuple, given: Any) -> list[Any]:
        self._require_class(given, signature.cls)
        self._require_equal(self._python.tuple_size(given), len(signature.fields))
        return [self._unbox(field, self._python.tuple_getitem(given, at)) for at, field in enumerate(signature.fields)]

    def _unbox_array(self, signature: Array, given: Any) -> Any:
        builder = self.builder
        self._require_instance(given, np.ndarray)
        fields = self._read(given, _ARRAY)
        self._require_equal(fields["ndim"], signature.ndim)
        flags = _ALIGNED | _C_CONTIGUOUS * signature.contiguous | _WRITEABLE * signature.writeable
        self._require_equal(builder.and_(fields["flags"], _INT(flags)), flags)
        wanted, equality = self._constant(signature.dtype), _INT(2)  # Py_EQ
        self._require_equal(self._call("PyObject_RichCompareBool", _INT, fields["dtype"], wanted, equality), 1)

        array = self._context.make_array(numba_type(signature))(self._context, builder)
        shape, strides = (
            [builder.load(cgutils.gep(builder, fields[name], axis)) for axis in range(signature.ndim)]
            for name in ("shape", "strides")
        )
        data = builder.bitcast(fields["data"], array.data.type)
        # The caller keeps the array alive, so numba need not count references to it.
        populate_array(array, data, shape, strides, signature.dtype.itemsize, meminfo=None)
        return array._getvalue()

    def _unbox_generator(self, given: Any) -> Any:
        builder, context, python = self.builder, self._context, self._python
        self._require_instance(given, np.random.Generator)
        bit_generator = self._checked(python.object_getattr_string(given, "bit_generator"))
        capsule = self._checked(python.object_getattr_string(bit_generator, "capsule"))
        capsule_name = context.insert_const_string(builder.module, "BitGenerator")
        address = self._checked(self._call("PyCapsule_GetPointer", _OBJECT, capsule, capsule_name))
        python.decref(capsule)
        python.decref(bit_generator)
        generator = context.make_helper(builder, numba_type(RandomGenerator()))
        source = context.make_helper(builder, types.NumPyRandomBitGeneratorType("bit_generator"))
        for name, value in self._read(address, _BIT_GENERATOR).items():
            setattr(source, name, value)
        generator.bit_generator = source._getvalue()
        return generator._getvalue()

    def _require_class(self, given: Any, *classes: type) -> None:
        actual, matches = self._read(given, _HEAD)["cls"], cgutils.false_bit
        for cls in classes:
            matches = self.builder.or_(matches, self.builder.icmp_unsigned("==", actual, self._constant(cls)))
        self._require_equal(matches, 1)

    def _require_instance(self, given: Any, cls: type) -> None:
        actual = self._read(given, _HEAD)["cls"]
        self._require_equal(self._call("PyType_IsSubtype", _INT, actual, self._constant(cls)), 1)

    def _require_equal(self, value: Any, wanted: int) -> None:
        with cgutils.if_unlikely(self.builder, self.builder.icmp_signed("!=", value, value.type(wanted))):
            self._python.err_clear()
            refusal = self._constant(NotImplemented)
            self._python.incref(refusal)
            self.builder.ret(refusal)

    # To Python

    def _box(self, kind: Any, value: Any) -> Any:
        if isinstance(kind, types.Number | types.Boolean | types.NoneType):
            return self._checked(self._python.from_native_value(kind, value))
        if isinstance(kind, types.Array) and kind.layout == "C":
            return self._box_array(kind, value)
        if isinstance(kind, types.BaseTuple):
            fields = [self._box(field, self.builder.extract_value(value, at)) for at, field in enumerate(kind)]
            if isinstance(kind, types.BaseNamedTuple):
                return self._consume(
                    self._python.call_function_objargs(self._constant(kind.instance_class), fields), fields
                )
            return self._consume(self._python.tuple_pack(fields), fields)
        raise TypeError(f"a kernel cannot return {kind}")

    def _box_array(self, kind: Any, value: Any) -> Any:
        array = self._context.make_array(kind)(self._context, self.builder, value)
        shape = self._box(types.UniTuple(types.intp, kind.ndim), array.shape)
        dtype = self._constant(as_dtype(kind.dtype))
        copy = self._consume(self._python.call_function_objargs(self._constant(np.empty), [shape, dtype]), [shape])
        cgutils.raw_memcpy(self.builder, self._read(copy, _ARRAY)["data"], array.data, array.nitems, array.itemsize)
        return copy

    def _raise(self, status: Any) -> None:
        builder, python = self.builder, self._python
        with builder.if_then(status.is_user_exc):
            exception = builder.load(status.excinfoptr)
            start, size = builder.extract_value(exception, 0), builder.extract_value(exception, 1)
            pickled = self._checked(python.bytes_from_string_and_size(start, builder.sext(size, cgutils.intp_t)))
            self._consume(python.call_function_objargs(self._constant(raise_pickled), [pickled]), [pickled])
        python.err_set_string("PyExc_SystemError", "a kernel failed")
        builder.ret(_OBJECT(None))

    # For both

    def _constant(self, value: Any) -> Any:
        if not any(value is known for known in self.constants):
            self.constants.append(value)
        place = next(at for at, known in enumerate(self.constants) if known is value)
        return self._python.tuple_getitem(self.builder.function.args[0], place)

    def _read(self, address: Any, structure: dict[str, Any]) -> dict[str, Any]:
        start = self.builder.bitcast(address, ir.LiteralStructType(structure.values()).as_pointer())
        places = (cgutils.gep_inbounds(self.builder, start, 0, at) for at in range(len(structure)))
        return dict(zip(structure, map(self.builder.load, places), strict=True))

    def _call(self, name: str, result: Any, *values: Any) -> Any:
        kind = ir.FunctionType(result, [value.type for value in values])
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, kind, name), values)

    def _consume(self, made: Any, ingredients: list[Any]) -> Any:
        for ingredient in ingredients:
            self._python.decref(ingredient)
        return self._checked(made)

    def _checked(self, pointer: Any) -> Any:
        self._fail_if(cgutils.is_null(self.builder, pointer))
        return pointer

    def _fail_if(self, condition: Any) -> None:
        """Leave with the exception that Python has set."""
        with cgutils.if_unlikely(self.builder, condition):
            self.builder.ret(_OBJECT(None))
